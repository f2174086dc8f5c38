/**
 * The {@code leasefs} command: a class for each subcommand. Start at {@link leasefs.tools.Main}.
 */
@NullMarked
package leasefs.tools;

import org.jspecify.annotations.NullMarked;
