// Runs first in a sanitized Node. Each Node that it starts is sanitized too, and no other program.
delete process.env.LD_PRELOAD;
process.execPath = process.env.CRAGGY_SANITIZED_NODE ?? process.execPath;
