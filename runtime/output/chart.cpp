#include "runtime/output/chart.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "runtime/output/digits.h"

namespace qmod::output {
namespace {

constexpr std::size_t kMostSharedCurves = 6;

std::set<double> values_of(const Table& table, std::size_t key) {
  std::set<double> values;
  for (const Table::Row& row : table.rows) values.insert(row.at[key].to_double());
  return values;
}

// Among keys with equally many finite values, the time, or else the last.
std::optional<std::size_t> x_key(const Table& table) {
  std::optional<std::size_t> best;
  std::size_t most = 2;
  for (std::size_t key = 0; key < table.keys.size(); ++key) {
    const std::size_t count =
        std::ranges::count_if(values_of(table, key), [](double x) { return std::isfinite(x); });
    if (count < most || (count == most && best && table.keys[*best] == "t")) continue;
    best = key;
    most = count;
  }
  return best;
}

// The rows that agree in every key but x.
struct Series {
  std::string label;
  std::vector<const Table::Row*> rows;
};

// Also adds the keys that have one value to the title.
std::vector<Series> split(const Table& table, std::size_t x, std::string& title) {
  std::vector<std::size_t> varying;
  std::vector<std::string> names;
  for (std::size_t key = 0; key < table.keys.size(); ++key) {
    if (key == x) continue;
    if (values_of(table, key).size() == 1) {
      title += ", " + table.keys[key] + " = " + show_number(table.rows[0].at[key]);
    } else {
      varying.push_back(key);
      names.push_back(table.keys[key]);
    }
  }
  std::vector<Series> all;
  std::map<std::string, std::size_t> indices;
  for (const Table::Row& row : table.rows) {
    std::vector<Number> values;
    values.reserve(varying.size());
    for (const std::size_t key : varying) values.push_back(row.at[key]);
    const auto [found, added] = indices.try_emplace(show_point(names, values), all.size());
    if (added) all.push_back({found->first, {}});
    all[found->second].rows.push_back(&row);
  }
  return all;
}

Curve trace(const Series& series, std::size_t x, std::size_t column, std::string label) {
  Curve curve{std::move(label), {}, {}};
  for (const Table::Row* row : series.rows) {
    const Estimate& estimate = row->cells[column].estimate;
    const Curve::Point point{row->at[x].to_double(), estimate.value.to_double(), estimate.error.to_double()};
    if (!std::isfinite(point.y) || !std::isfinite(point.error)) continue;
    if (std::isfinite(point.x)) {
      curve.points.push_back(point);
    } else if (point.x > 0) {
      curve.limit = point.y;
    }
  }
  std::ranges::stable_sort(curve.points, {}, &Curve::Point::x);
  return curve;
}

// Whether these positive numbers span the ratio, and a linear axis would crush a third of them.
bool spans_decades(std::vector<double> values, double ratio) {
  if (values.size() < 2) return false;
  std::ranges::sort(values);
  return values.back() >= ratio * values.front() && values[(values.size() - 1) / 3] < values.back() / 30;
}

void choose_scales(Chart& chart) {
  std::set<double> xs;
  std::vector<double> ys;  // those known to be positive
  bool negative = false;
  for (const Curve& curve : chart.curves) {
    for (const Curve::Point& point : curve.points) {
      xs.insert(point.x);
      if (point.y > point.error) ys.push_back(point.y);
      negative = negative || point.y < -point.error;
    }
  }
  chart.log_x = xs.size() > 2 && *xs.begin() > 0 && spans_decades({xs.begin(), xs.end()}, 99);
  chart.log_y = !negative && spans_decades(ys, 1e3);
  if (!chart.log_y) return;
  for (Curve& curve : chart.curves) {  // a value below its error figure has no logarithm to show
    std::erase_if(curve.points, [](const Curve::Point& point) { return point.y <= point.error; });
    if (curve.limit && *curve.limit <= 0) curve.limit.reset();
  }
}

std::vector<std::vector<std::size_t>> group_columns(const Table& table, std::size_t series) {
  std::vector<std::size_t> shared;
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    if (table.rows[0].cells[c].is_probability) shared.push_back(c);
  }
  if (shared.size() * series > kMostSharedCurves) shared.clear();
  std::vector<std::vector<std::size_t>> groups;
  for (std::size_t c = 0; c < table.columns.size(); ++c) {
    if (std::ranges::count(shared, c) == 0) {
      groups.push_back({c});
    } else if (c == shared.front()) {
      groups.push_back(shared);
    }
  }
  return groups;
}

void add_charts(const Table& table, std::vector<Chart>& charts) {
  const std::optional<std::size_t> x = x_key(table);
  if (!x) return;
  std::string title = table.name;
  const std::vector<Series> all_series = split(table, *x, title);
  for (const std::vector<std::size_t>& group : group_columns(table, all_series.size())) {
    Chart chart{title, table.keys[*x], group.size() > 1 ? "probability" : table.columns[group[0]]};
    for (const std::size_t column : group) {
      for (const Series& series : all_series) {
        std::string label = group.size() > 1 ? table.columns[column] : "";
        label += (label.empty() || series.label.empty() ? "" : ", ") + series.label;
        chart.curves.push_back(trace(series, *x, column, std::move(label)));
      }
    }
    choose_scales(chart);
    std::erase_if(chart.curves, [](const Curve& curve) { return curve.points.empty(); });
    if (!chart.curves.empty()) charts.push_back(std::move(chart));
  }
}

// The printed numbers of a sweep draw like a measure.
Table as_table(const Printout& printout) {
  Table table{printout.name, printout.keys, {printout.name}, {}};
  for (const Printout::Row& row : printout.rows) {
    if (row.datum.kind == Datum::Kind::Number) table.rows.push_back({row.at, {{{row.datum.number, 0}}}});
  }
  return table;
}

}  // namespace

std::vector<Chart> charts_of(const Report& report) {
  std::vector<Chart> charts;
  for (const Result& result : report.results) {
    if (const auto* table = std::get_if<Table>(&result)) {
      add_charts(*table, charts);
    } else {
      add_charts(as_table(std::get<Printout>(result)), charts);
    }
  }
  return charts;
}

}  // namespace qmod::output
