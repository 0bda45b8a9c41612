// The one typed description of the addon's operations, a file for each area. An operation is
// written as its C++ function is, without the first parameter.
import type { BackendOperations } from './operations/backend.js';
import type { CoreOperations } from './operations/core.js';
import type { HistoryOperations } from './operations/history.js';
import type { RefOperations } from './operations/refs.js';
import type { DiffOperations } from './operations/diff.js';
import type { StagingOperations } from './operations/staging.js';
import type { FileOperations } from './operations/files.js';
import type { MergeOperations } from './operations/merge.js';
import type { PorcelainOperations } from './operations/porcelain.js';
import type { SequencerOperations } from './operations/sequencer.js';
import type { ConfigOperations } from './operations/config.js';
import type { RemoteOperations } from './operations/remote.js';
import type { ServeOperations } from './operations/serve.js';
import type { ForgeReadingOperations } from './operations/forge-reading.js';
import type { ForgeWritingOperations } from './operations/forge-writing.js';
import type { WatchOperations } from './operations/watching.js';

export interface Operations
  extends
    CoreOperations,
    RefOperations,
    HistoryOperations,
    DiffOperations,
    StagingOperations,
    WatchOperations,
    FileOperations,
    MergeOperations,
    PorcelainOperations,
    SequencerOperations,
    ConfigOperations,
    RemoteOperations,
    BackendOperations,
    ServeOperations,
    ForgeReadingOperations,
    ForgeWritingOperations {}
