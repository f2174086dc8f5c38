/** The file-system operations, one small family to a class. */
@NullMarked
package leasefs.redirector.ops;

import org.jspecify.annotations.NullMarked;
