/**
 * The redirector: files, names, rights, breaks and reconnecting, on top of the wire.
 *
 * <h2>Lock order</h2>
 *
 * <ol>
 *   <li>{@code Volume.paths}, held while a path is in use; exclusively to rename a folder.
 *   <li>{@code RemoteFile.gate}, held to change a file's handle or name; several by rising node id.
 *   <li>{@code FileLocks.gate}, held to change a file's locks on the server.
 *   <li>The {@code Tree}'s monitor.
 *   <li>One {@code RemoteNode}'s monitor. It guards the node, its {@code RemoteFile} and every part
 *       of that file.
 *   <li>The monitors of {@code Link}, {@code Registry}, {@code Echoes} and {@code FolderLeases}.
 * </ol>
 *
 * <p>The first three are held across requests; monitors never are. The socket's reader takes
 * monitors only. The answer to a break takes neither of the first two without a time limit, because
 * their holder may be waiting for that very answer.
 *
 * <p>A method that takes a {@code Call} may wait, and takes the monitor itself. The others expect
 * their caller to hold it, unless they say otherwise.
 *
 * <p>Moments are readings of {@link System#nanoTime}, which is positive on Linux, so 0 means long
 * ago. File times are nanoseconds since 1970.
 */
@NullMarked
package leasefs.redirector.core;

import org.jspecify.annotations.NullMarked;
