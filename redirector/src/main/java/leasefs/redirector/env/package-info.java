/**
 * All that the redirector takes from the machine: clocks, threads, randomness and the socket. No
 * other package touches the real ones, so a simulator can stand in for them.
 *
 * <p>Two things need no interface here. The local disk is the file system of the state folder's
 * path, and locks are Java's monitors.
 */
@NullMarked
package leasefs.redirector.env;

import org.jspecify.annotations.NullMarked;
