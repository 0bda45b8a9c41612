// The assignment problem: the cheapest way to give each row a column of its own.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace craggy {

/** The column of each row. `costs` is row by row, and has no more rows than columns. */
std::vector<size_t> cheapestAssignment(const std::vector<std::vector<int64_t>>& costs);

}  // namespace craggy
