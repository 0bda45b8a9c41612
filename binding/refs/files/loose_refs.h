// References that have a file each, and the files of reflogs.
#pragma once

#include "refs/files/file_transaction.h"
#include "refs/ref_store.h"

namespace craggy {

/** Nothing if `root` has no such file. Throws if its content makes no sense. */
std::optional<Ref> readLooseRef(const std::string& root, const std::string& name);

std::string formatLooseRef(const Ref& ref);
/** Notes what the write does to the file under that lock, but not to its log. */
void planLooseRef(FileTransaction& files, size_t lock, const RefWrite& write);

/** The names of the files at any depth that start with `prefix`, valid or not, in no order. */
std::vector<std::string> listLooseNames(const std::string& root, const std::string& prefix);

std::vector<LogEntry> parseLogFile(std::string_view text);
std::string formatLogFile(const std::vector<LogEntry>& entries);

}  // namespace craggy
