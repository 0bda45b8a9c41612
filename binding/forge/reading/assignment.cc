#include "forge/reading/assignment.h"

#include <limits>

#include "runtime/cancel.h"

namespace craggy {
namespace {

constexpr size_t kNobody = std::numeric_limits<size_t>::max();
constexpr int64_t kUnreached = std::numeric_limits<int64_t>::max();

/** Adds one row at a time, along the cheapest chain of rows that move aside. */
class Assignment {
 public:
  explicit Assignment(const std::vector<std::vector<int64_t>>& costs)
      : columnOf(costs.size(), kNobody),
        costs_(costs),
        rowOf_(costs.front().size(), kNobody),
        prices_(rowOf_.size()) {}

  void add(size_t newRow) {
    const size_t width = rowOf_.size();
    std::vector<int64_t> distances(width, kUnreached);
    std::vector<size_t> reachedFrom(width);
    std::vector<char> isSettled(width);
    size_t row = newRow;
    size_t nearest = 0;
    for (int64_t offset = 0;;) {
      nearest = kNobody;
      for (size_t column = 0; column < width; column++) {
        if (isSettled[column]) continue;
        if (const int64_t distance = offset + priced(row, column); distance < distances[column]) {
          distances[column] = distance;
          reachedFrom[column] = row;
        }
        // Among equals a free column ends the search at once.
        if (nearest == kNobody || distances[column] < distances[nearest] ||
            (distances[column] == distances[nearest] && rowOf_[nearest] != kNobody)) {
          nearest = column;
        }
      }
      row = rowOf_[nearest];
      if (row == kNobody) break;
      isSettled[nearest] = 1;
      offset = distances[nearest] - priced(row, nearest);
    }
    // With these prices every row still holds the column that is cheapest for it.
    for (size_t column = 0; column < width; column++) {
      if (isSettled[column]) prices_[column] += distances[nearest] - distances[column];
    }
    while (nearest != kNobody) {
      rowOf_[nearest] = reachedFrom[nearest];
      std::swap(nearest, columnOf[reachedFrom[nearest]]);
    }
  }

  std::vector<size_t> columnOf;

 private:
  int64_t priced(size_t row, size_t column) const { return costs_[row][column] + prices_[column]; }

  const std::vector<std::vector<int64_t>>& costs_;
  std::vector<size_t> rowOf_;
  std::vector<int64_t> prices_;
};

}  // namespace

std::vector<size_t> cheapestAssignment(const std::vector<std::vector<int64_t>>& costs) {
  if (costs.empty()) return {};
  Assignment assignment(costs);
  for (size_t row = 0; row < costs.size(); row++) {
    checkCancelled();
    assignment.add(row);
  }
  return assignment.columnOf;
}

}  // namespace craggy
