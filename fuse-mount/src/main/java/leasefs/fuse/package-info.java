/**
 * Mounts a {@link leasefs.redirector.Share} through libfuse3's low-level API, and keeps the
 * kernel's caches within what the share allows. docs/kernel.md explains the threads and the caches.
 */
@NullMarked
package leasefs.fuse;

import org.jspecify.annotations.NullMarked;
