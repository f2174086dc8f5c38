/** What spans a file's handle, data and locks: breaks, deferred close and reconnecting. */
@NullMarked
package leasefs.redirector.file;

import org.jspecify.annotations.NullMarked;
