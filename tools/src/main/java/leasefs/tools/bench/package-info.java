/**
 * {@code leasefs bench}. A {@link leasefs.tools.bench.Trial} times one {@link
 * leasefs.tools.bench.Job} on one contender's mount of a {@link leasefs.tools.bench.Site}. The work
 * itself is the shell functions in the resource {@code workloads.sh}.
 */
@NullMarked
package leasefs.tools.bench;

import org.jspecify.annotations.NullMarked;
