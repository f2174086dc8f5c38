/** Renders what mounts report. The JSON and Prometheus formats are stable: only add to them. */
@NullMarked
package leasefs.tools.report;

import org.jspecify.annotations.NullMarked;
