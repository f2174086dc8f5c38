/**
 * The data structures of the cache: blocks, dirty ranges, read-ahead, lock tables and names. They
 * do no I/O. Unless a class says otherwise, its owner must serialize calls.
 */
@NullMarked
package leasefs.cache;

import org.jspecify.annotations.NullMarked;
