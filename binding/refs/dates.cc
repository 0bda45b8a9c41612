#include "refs/dates.h"

#include <algorithm>
#include <chrono>
#include <ctime>
#include <utility>

#include "format/glob.h"
#include "format/lines.h"

namespace craggy {
namespace {

namespace chrono = std::chrono;

constexpr int64_t kDay = 86'400;
constexpr std::string_view kDigits = "0123456789";

/** The place of `word` among the names, which it may abbreviate to three letters; or -1. */
int placeAmong(std::string_view names, std::string_view word) {
  for (int place = 0; !names.empty(); place++) {
    const std::string_view name = takeUntil(names, ' ');
    if (name == word || (word.size() >= 3 && name.starts_with(word))) return place;
  }
  return -1;
}

class DateReader {
 public:
  DateReader(std::string_view text, Moment now) : text_(foldCase(text)), rest_(text_) {
    const int64_t local = now.seconds + int64_t{now.offsetMinutes} * 60;
    today_ = chrono::sys_days(chrono::days(local / kDay));
    time_ = local % kDay;
  }

  std::optional<int64_t> read() {
    while (!rest_.empty() && !exact_) {
      const size_t letters =
          std::min(rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"), rest_.size());
      if (letters > 0) {
        isDate_ |= readWord(rest_.substr(0, letters));
        rest_.remove_prefix(letters);
      } else if (isDigitAt(0)) {
        readNumbers();
        isDate_ = true;
      } else if (hasTime_ && (rest_[0] == '+' || rest_[0] == '-') && isDigitAt(1)) {
        readZone();
      } else {
        rest_.remove_prefix(1);
      }
    }
    if (exact_ || !isDate_ || (hasOtherZone_ && !zone_)) return exact_;
    placeCount();
    return moment() - back_;
  }

 private:
  bool isDigitAt(size_t at) const {
    return at < rest_.size() && kDigits.find(rest_[at]) != kDigits.npos;
  }

  int64_t takeNumber() {
    int64_t number = 0;
    for (; isDigitAt(0); rest_.remove_prefix(1)) {
      number = std::min<int64_t>(number * 10 + (rest_[0] - '0'), int64_t{1} << 40);
    }
    return number;
  }

  /** The number after this separator, or -1. */
  int64_t takeAfter(char separator) {
    if (!rest_.starts_with(separator) || !isDigitAt(1)) return -1;
    rest_.remove_prefix(1);
    return takeNumber();
  }

  void readZone() {
    const int sign = rest_[0] == '-' ? -1 : 1;
    const bool isShort = !isDigitAt(3);
    const int64_t number = takeAfter(rest_[0]) % 10'000;
    const int64_t minutes = isShort ? number * 60 + std::max<int64_t>(takeAfter(':'), 0) % 60
                                    : number / 100 * 60 + number % 100;
    zone_ = sign * minutes * 60;
  }

  /** RFC 2822's names. Most others mean several zones, so they need an offset beside them. */
  bool readZoneName(std::string_view word) {
    constexpr int kHours[] = {0, 0, 0, -5, -4, -6, -5, -7, -6, -8, -7};
    const int place = placeAmong("z utc gmt est edt cst cdt mst mdt pst pdt", word);
    if (place >= 0 && !zone_) zone_ = kHours[place] * 3600;
    const bool looksLikeZone = word.size() >= 3 && word.size() <= 4 && word.ends_with('t');
    hasOtherZone_ |= place < 0 && hasTime_ && looksLikeZone && word != "sat";
    return place >= 0;
  }

  void readNumbers() {
    placeCount();
    const size_t digits = std::min(rest_.find_first_not_of(kDigits), rest_.size());
    const int64_t first = takeNumber();
    const char separator = rest_.empty() ? ' ' : rest_[0];
    const bool joins = std::string_view(":-/.").find(separator) != std::string_view::npos;
    const int64_t second = joins ? takeAfter(separator) : -1;
    const int64_t third = second < 0 ? -1 : takeAfter(separator);
    if (digits > 8) {
      exact_ = first;
    } else if (digits == 8) {
      setDate(first / 10'000, first / 100 % 100, first % 100);
    } else if (second < 0) {
      count_ = first;
    } else if (separator == ':') {
      time_ = (first % 25) * 3600 + (second % 60) * 60 + std::max<int64_t>(third, 0) % 61;
      hasTime_ = true;
      takeAfter('.');
    } else if (first > 31) {
      setDate(first, second, third);
    } else if (separator == '.' || first > 12) {
      setDate(third, second, first);
    } else {
      setDate(third, first, second);
    }
  }

  void setDate(int64_t year, int64_t month, int64_t day) {
    if (year >= 0 && year < 100) year += year < 70 ? 2000 : 1900;
    if (year >= 1970 && year < 2100) year_ = static_cast<int>(year);
    if (month >= 1 && month <= 12) month_ = static_cast<int>(month);
    if (day >= 1 && day <= 31) day_ = static_cast<int>(day);
  }

  /** A number that no unit followed is a day or a year. */
  void placeCount() {
    const int64_t count = std::exchange(count_, 0);
    if (count > 0) day_ == 0 && count <= 31 ? setDate(-1, 0, count) : setDate(count, 0, 0);
  }

  bool readWord(std::string_view word) {
    const int month = placeAmong(
        "january february march april may june july august september "
        "october november december",
        word);
    const int small = placeAmong("zero one two three four five six seven eight nine ten", word);
    const int named = placeAmong("midnight noon tea", word);
    if (month >= 0) {
      month_ = month + 1;
    } else if (small >= 0 || word == "last") {
      count_ = small >= 0 ? small : 1;
    } else if (named >= 0) {
      // The last time that it was this hour.
      const int64_t hour = named == 0 ? 0 : named == 1 ? 12 : 17;
      if (time_ < hour * 3600 && back_ == 0 && day_ == 0) back_ = kDay;
      time_ = hour * 3600;
    } else if (word == "am" || word == "pm") {
      if (count_ > 0) time_ = std::exchange(count_, 0) * 3600;
      time_ = time_ % (kDay / 2) + (word == "pm" ? kDay / 2 : 0);
    } else if (readZoneName(word)) {
      return false;
    } else if (word == "yesterday") {
      back_ = kDay;
    } else if (word == "never") {
      exact_ = 0;
    } else {
      return word == "now" || word == "today" || readUnit(word);
    }
    return true;
  }

  bool readUnit(std::string_view word) {
    constexpr int64_t kSeconds[] = {1, 60, 3600, kDay, 7 * kDay};
    if (word.size() > 3 && word.ends_with('s')) word.remove_suffix(1);
    const int unit = placeAmong("second minute hour day week month year", word);
    const int weekday =
        placeAmong("sunday monday tuesday wednesday thursday friday saturday", word);
    if (count_ == 0 || (unit < 0 && weekday < 0)) return false;
    const int64_t count = std::exchange(count_, 0);
    if (weekday >= 0) {
      const auto since = (chrono::weekday(today_) - chrono::weekday(weekday)).count();
      back_ += (since + 7 * (since > 0 ? count - 1 : count)) * kDay;
    } else if (unit < 5) {
      back_ += count * kSeconds[unit];
    } else {
      monthsBack_ = std::min<int64_t>(monthsBack_ + count * (unit == 5 ? 1 : 12), 12'000);
    }
    return true;
  }

  int64_t moment() const {
    const chrono::year_month_day today(today_);
    const auto thisMonth = static_cast<int>(static_cast<unsigned>(today.month()));
    // Without a year, a month that is still to come is last year's.
    const int year =
        year_ > 0 ? year_ : static_cast<int>(today.year()) - (month_ > thisMonth ? 1 : 0);
    const auto month =
        chrono::year(year) / (month_ > 0 ? month_ : thisMonth) - chrono::months(monthsBack_);
    const int day = day_ > 0 ? day_ : static_cast<int>(static_cast<unsigned>(today.day()));
    if (zone_) {
      return (chrono::sys_days(month / 1).time_since_epoch().count() + day - 1) * kDay + time_ -
             *zone_;
    }
    std::tm local{};
    local.tm_year = static_cast<int>(month.year()) - 1900;
    local.tm_mon = static_cast<int>(static_cast<unsigned>(month.month())) - 1;
    local.tm_mday = day;
    local.tm_hour = static_cast<int>(time_ / 3600);
    local.tm_sec = static_cast<int>(time_ % 3600);
    local.tm_isdst = -1;
    return std::mktime(&local);
  }

  const std::string text_;
  std::string_view rest_;
  chrono::sys_days today_;
  /** Zero for a part that the text has not given. */
  int year_ = 0;
  int month_ = 0;
  int day_ = 0;
  int64_t time_ = 0;
  bool hasTime_ = false;
  std::optional<int64_t> zone_;
  bool hasOtherZone_ = false;
  /** A number that waits for its unit. */
  int64_t count_ = 0;
  int64_t back_ = 0;
  int64_t monthsBack_ = 0;
  std::optional<int64_t> exact_;
  bool isDate_ = false;
};

}  // namespace

std::optional<int64_t> parseLooseDate(std::string_view text, Moment now) {
  constexpr size_t kLongestDate = 200;
  return text.size() > kLongestDate ? std::nullopt : DateReader(text, now).read();
}

std::string formatDay(int64_t seconds) {
  const chrono::year_month_day day{
      chrono::floor<chrono::days>(chrono::sys_seconds{chrono::seconds{seconds}})};
  const auto padded = [](unsigned number) { return std::to_string(100 + number).substr(1); };
  return std::to_string(static_cast<int>(day.year())) + "-" +
         padded(static_cast<unsigned>(day.month())) + "-" +
         padded(static_cast<unsigned>(day.day()));
}

}  // namespace craggy
