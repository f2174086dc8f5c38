/** What {@code scripts/demo} shows. */
@NullMarked
package leasefs.tools.demo;

import org.jspecify.annotations.NullMarked;
