package leasefs.tools.bench;

import java.util.List;

/** The times at one round trip as an SVG bar chart, in two columns. Each job has its own scale. */
final class Chart {
  private static final int COLUMN = 440;
  private static final int MARGIN = 16;
  private static final int LINE = 17;
  private static final int LABEL = 70;
  private static final int LONGEST_BAR = 270;

  private final StringBuilder shapes = new StringBuilder();

  private Chart() {}

  /** Shows the usual round trip if it was run, and otherwise the first. */
  static String of(Results results) {
    boolean usual =
        results.series().stream().anyMatch(each -> each.roundTrip == Workload.USUAL_ROUND_TRIP);
    int roundTrip = usual ? Workload.USUAL_ROUND_TRIP : results.series().get(0).roundTrip;
    return new Chart()
        .draw(
            roundTrip,
            results.rows().stream().filter(row -> row.get(0).roundTrip == roundTrip).toList());
  }

  private String draw(int roundTrip, List<List<Series>> rows) {
    text(
        MARGIN,
        2 * MARGIN,
        "font-size='16'",
        "Median time at a "
            + roundTrip
            + " ms round trip. Shorter is better; each job has its own scale.");
    int top = 4 * MARGIN;
    for (int i = 0; i < rows.size(); i += 2) {
      int left = panel(rows.get(i), MARGIN, top);
      int right = i + 1 < rows.size() ? panel(rows.get(i + 1), MARGIN + COLUMN, top) : top;
      top = Math.max(left, right) + 2 * LINE;
    }
    if (rows.stream().flatMap(List::stream).anyMatch(each -> each.contender == Contender.RCLONE)) {
      text(
          MARGIN,
          top,
          "",
          "rclone's close and fsync return before its upload, and it takes no locks.");
      top += 2 * LINE;
    }
    return "<svg xmlns='http://www.w3.org/2000/svg' width='%s' height='%s'"
            .formatted(2 * COLUMN + MARGIN, top - LINE)
        + " font-family='sans-serif' font-size='12'>\n<rect width='100%' height='100%' fill='white'/>\n"
        + shapes
        + "</svg>\n";
  }

  /** Returns the baseline of its last line. */
  private int panel(List<Series> row, int left, int top) {
    text(left, top, "font-weight='bold'", row.get(0).job.title());
    double longest =
        row.stream().filter(Series::isMeasured).mapToDouble(Series::median).max().orElse(1);
    int y = top;
    for (Series series : row) {
      y += LINE;
      text(left, y, "", series.contender.toString());
      if (series.isMeasured()) {
        int width = (int) Math.ceil(LONGEST_BAR * series.median() / longest);
        String colour =
            series.contender == Contender.LEASEFS || series.contender == Contender.LAZY
                ? "#1769c2"
                : "#a9b1ba";
        shapes.append(
            "<rect x='%s' y='%s' width='%s' height='12' fill='%s'/>\n"
                .formatted(left + LABEL, y - 10, width, colour));
        text(left + LABEL + width + 6, y, "", Figures.time(series.median()));
      } else {
        text(left + LABEL, y, "fill='#b3261e'", "failed");
      }
    }
    return y;
  }

  private void text(int x, int y, String style, String text) {
    shapes.append("<text x='%s' y='%s' %s>%s</text>\n".formatted(x, y, style, text));
  }
}
