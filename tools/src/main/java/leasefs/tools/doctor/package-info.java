/** What {@code leasefs doctor} finds out about the machine and the server. */
@NullMarked
package leasefs.tools.doctor;

import org.jspecify.annotations.NullMarked;
