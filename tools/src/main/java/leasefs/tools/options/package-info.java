/** Turns what a user writes (an address, options, a credentials file) into {@link Settings}. */
@NullMarked
package leasefs.tools.options;

import org.jspecify.annotations.NullMarked;
