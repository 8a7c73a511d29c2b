#include "runtime/output/plot.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cmath>
#include <sstream>

#include "runtime/base/ir/diagnostic.h"
#include "runtime/output/chart.h"
#include "runtime/output/files.h"
#include "runtime/output/gnuplot.h"

namespace qmod::output {
namespace {

// Okabe and Ito's colours, which stay apart for colour-blind readers.
constexpr std::array kColours = {"#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"};
constexpr std::size_t kMostMarkedPoints = 25;
constexpr std::size_t kMostLabels = 16;
constexpr int kChartWidth = 640;  // pixels
constexpr int kChartHeight = 400;

std::string extension_of(const std::string& path) {
  std::string extension = path.substr(std::min(path.rfind('.'), path.size()));
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return extension;
}

// Gnuplot expands nothing between single quotes.
std::string quote(std::string_view text) {
  std::string quoted = "'";
  for (const char c : text) quoted.append(c == '\'' ? 2 : 1, static_cast<unsigned char>(c) < ' ' ? ' ' : c);
  return quoted + "'";
}

// Whether some error figure is large enough to see.
bool needs_error_bars(const Chart& chart, const Curve& curve) {
  double largest = 0;
  for (const Curve::Point& point : curve.points) largest = std::max(largest, std::abs(point.y));
  const auto visible = [&](const Curve::Point& point) {
    return point.error > (chart.log_y ? 0.1 * point.y : 0.005 * largest) && point.y != 0;
  };
  return std::ranges::any_of(curve.points, visible);
}

// Many curves are shades from blue to orange, so that their order shows.
std::string colour_of(std::size_t index, std::size_t count) {
  if (count <= kColours.size()) return fmt::format("linecolor rgb '{}'", kColours[index]);
  return fmt::format("linecolor palette fraction {}", static_cast<double>(index) / (count - 1));
}

std::string draw(const Chart& chart, bool in_text) {
  std::string script = fmt::format("set title {} noenhanced\nset xlabel {} noenhanced\n", quote(chart.title),
                                   quote(chart.x_label));
  if (in_text) {
    script += fmt::format("set title {} noenhanced\n", quote(chart.title + ": " + chart.y_label));
  } else {
    script += fmt::format("set ylabel {} noenhanced\n", quote(chart.y_label));
  }
  script += "unset logscale\nset format '%g'\n";
  if (chart.log_x) script += "set logscale x\n";
  if (chart.log_y) script += in_text ? "set logscale y\n" : "set logscale y\nset format y '10^{%T}'\n";

  std::vector<std::string> plots;
  const std::size_t count = chart.curves.size();
  const std::size_t label_stride = (count + kMostLabels - 1) / kMostLabels;
  for (std::size_t k = 0; k < count; ++k) {
    const Curve& curve = chart.curves[k];
    script += fmt::format("$curve{} << END\n", k);
    for (const auto& [x, y, error] : curve.points) script += fmt::format("{} {} {}\n", x, y, error);
    script += "END\n";
    const std::string pen = in_text ? fmt::format("linetype {}", k + 1) : colour_of(k, count);
    const bool marked = !in_text && curve.points.size() <= kMostMarkedPoints;
    plots.push_back(fmt::format("$curve{} using 1:2 with {} linewidth 2 {} title {} noenhanced", k,
                                marked ? "linespoints pointtype 7 pointsize 0.6" : "lines", pen,
                                quote(k % label_stride == 0 ? curve.label : "")));
    if (in_text) continue;
    if (needs_error_bars(chart, curve))
      plots.push_back(
          fmt::format("$curve{} using 1:($2-$3):(0):(2*$3) with vectors nohead {} notitle", k, pen));
    if (curve.limit) plots.push_back(fmt::format("{:e} with lines dashtype 2 {} notitle", *curve.limit, pen));
  }
  if (!in_text && std::ranges::any_of(chart.curves, [](const Curve& c) { return c.limit.has_value(); })) {
    plots.push_back(fmt::format("keyentry with lines dashtype 2 linecolor rgb '#606060' title {} noenhanced",
                                quote(chart.x_label + " = inf")));
  }
  return script + fmt::format("plot {}\n", fmt::join(plots, ", "));
}

std::vector<Chart> charts_or_fail(const Report& report) {
  std::vector<Chart> charts = charts_of(report);
  if (charts.empty()) fail_nothing_to_plot();
  return charts;
}

}  // namespace

bool is_picture_name(const std::string& path) {
  const std::string extension = extension_of(path);
  return extension == ".svg" || extension == ".png" || extension == ".pdf";
}

void fail_nothing_to_plot() {
  fail("nothing-to-plot", {}, "there is no curve to plot: no result has finite values at two points",
       "give a query several times (at t = 0:0.1:10) or a `for` variable, or sweep a parameter with --set");
}

void plot_to_file(const Report& report, const std::string& path) {
  const std::vector<Chart> charts = charts_or_fail(report);
  const int count = static_cast<int>(charts.size());
  const int across = static_cast<int>(std::ceil(std::sqrt(count / 1.5)));
  const int down = (count + across - 1) / across;
  const int width = across * kChartWidth;
  const int height = down * kChartHeight;

  std::string script = "set encoding utf8\n";
  if (const std::string extension = extension_of(path); extension == ".svg") {
    script +=
        fmt::format("set terminal svg size {},{} font 'sans-serif,13' background 'white'\n", width, height);
  } else if (extension == ".png") {
    script +=
        fmt::format("set terminal pngcairo size {},{} font 'sans,10' fontscale 2 linewidth 2 pointscale 2\n",
                    2 * width, 2 * height);
  } else {
    script += fmt::format("set terminal pdfcairo size {},{} font 'sans,12'\n", width / 100.0, height / 100.0);
  }
  script +=
      "set border 3 linecolor rgb '#606060'\nset tics nomirror out textcolor rgb '#303030'\n"
      "set grid linetype 1 linewidth 0.5 linecolor rgb '#dddddd'\nset key below Left reverse samplen 2 "
      "height 0.7\n"
      "set autoscale xfix\nset palette defined (0 '#0072B2', 1 '#009E73', 2 '#E69F00', 3 '#D55E00')\n"
      "set xlabel offset 0,0.7\nunset colorbox\nset cbrange [0:1]\n";
  script += fmt::format("set multiplot layout {},{}\n", down, across);
  for (const Chart& chart : charts) script += draw(chart, false);
  write_file(path, run_gnuplot(script + "unset multiplot\n"));
}

std::string plot_to_text(const Report& report, int columns, int lines, bool colour) {
  const std::string setup = fmt::format(
      "set encoding utf8\nset terminal dumb nofeed size {},{} {}\nset border 3\nset tics nomirror scale 0\n"
      "set key below Left reverse width 3 samplen 2\nset autoscale xfix\n",
      columns, lines, colour ? "ansi" : "mono");
  std::string text;
  for (const Chart& chart : charts_or_fail(report)) {
    std::istringstream drawing(run_gnuplot(setup + draw(chart, true)));
    for (std::string line; std::getline(drawing, line);) {
      line.erase(line.find_last_not_of(' ') + 1);
      if (!line.empty()) text += line + "\n";
    }
  }
  return text;
}

}  // namespace qmod::output
