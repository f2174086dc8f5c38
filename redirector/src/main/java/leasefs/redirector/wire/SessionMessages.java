package leasefs.redirector.wire;

import java.net.ProtocolException;
import java.util.Arrays;
import leasefs.redirector.Printable;
import leasefs.redirector.Protection;

/** The requests that concern a session or a tree and no file. */
final class SessionMessages {
  private static final int PATH_AT = Header.SIZE + 8;
  private static final int TYPE_DISK = 0x01;
  private static final int FLAG_ENCRYPT_DATA = 0x8000;
  private static final int CAP_DFS = 0x08;

  // In an access mask, [MS-SMB2] 2.2.13.1.1
  private static final int READ_DATA = 0x01;

  /**
   * The rights to write, append, delete a child and set attributes, and the generic ones that imply
   * them. DELETE says nothing: Samba leaves it set on a read-only share.
   */
  private static final int ANY_CHANGE = 0x5200_0156;

  private static final int VALIDATE_NEGOTIATE_INFO = 0x00140204;
  private static final int VALIDATE_ANSWER_SIZE = 24;

  private static final int DFS_GET_REFERRALS = 0x00060194;
  private static final int REFERRAL_LEVEL = 3;
  private static final int REFERRAL_ROOM = 16 * 1024;

  /** A control that concerns no file carries the same id as a later part of a compound. */
  private static final HandleId NO_FILE = HandleId.PREVIOUS;

  private static final HandleId NEVER_OPEN = new HandleId(-2, -2);

  /** A connected share. */
  record Tree(int id, boolean disk, boolean encrypted, boolean dfs, boolean readOnly) {}

  private SessionMessages() {}

  /**
   * A request that only asks for a reply. A server may answer ECHO outside the session, and so
   * unsigned, which would prove nothing. A protected session closes a file that is not open, which
   * is answered even once the session has expired.
   */
  static Request<Boolean> probe(Protection protection) {
    return protection == Protection.PLAIN
        ? Requests.echo()
        : Request.plain(
                Command.CLOSE, "probe", NEVER_OPEN, HandleMessages.close(NEVER_OPEN).encoder)
            .orElse(
                true, NtStatus.FILE_CLOSED, NtStatus.INVALID_HANDLE, NtStatus.INVALID_PARAMETER);
  }

  static boolean isProbe(Request<?> request) {
    return request.command == Command.ECHO || NEVER_OPEN.equals(request.handle);
  }

  /** ECHO, LOGOFF, TREE_DISCONNECT or CANCEL, [MS-SMB2] 2.2.28, 2.2.7, 2.2.11 and 2.2.30. */
  static Request<Boolean> bare(Command command, String operation) {
    return Request.plain(
        command,
        operation,
        null,
        (out, terms) -> {
          out.u16(4).u16(/* Reserved */ 0);
          return 0;
        });
  }

  static Request<Boolean> disconnect(int treeId) {
    Request<Boolean> request = bare(Command.TREE_DISCONNECT, "disconnect");
    request.otherTree = treeId;
    return request;
  }

  /** [MS-SMB2] 2.2.9 and 2.2.10. */
  static Request<Tree> connect(String host, String share) {
    String path = "\\\\" + host + "\\" + share;
    Request<Tree> request =
        new Request<>(
            Command.TREE_CONNECT,
            "connect to " + share,
            null,
            (out, terms) -> {
              out.u16(9).u16(/* Flags */ 0).u16(PATH_AT).u16(path.length() * Character.BYTES);
              return out.text(path).size();
            },
            reply -> {
              In in = reply.expect(16);
              boolean disk = in.u8() == TYPE_DISK;
              boolean encrypted = (in.skip(/* Reserved */ 1).i32() & FLAG_ENCRYPT_DATA) != 0;
              boolean dfs = (in.i32() & CAP_DFS) != 0;
              return new Tree(reply.header().treeId(), disk, encrypted, dfs, isReadOnly(in.i32()));
            });
    request.otherTree = 0;
    request.alwaysSigned = true;
    return request;
  }

  /**
   * Repeats our offer under a signature, [MS-SMB2] 2.2.31.4. Answers whether the server repeats
   * what it said; a signed refusal shows a server too old to be asked.
   */
  static Request<Boolean> validate(byte[] offer, byte[] answer) {
    Request<Boolean> request =
        new Request<>(
            Command.IOCTL,
            "validate negotiation",
            null,
            ControlMessages.control(
                VALIDATE_NEGOTIATE_INFO, NO_FILE, new Out().bytes(offer), VALIDATE_ANSWER_SIZE),
            reply ->
                Arrays.equals(answer, ControlMessages.output(reply).bytes(VALIDATE_ANSWER_SIZE)));
    request.alwaysSigned = true;
    return request.orElse(
        true, NtStatus.NOT_SUPPORTED, NtStatus.INVALID_DEVICE_REQUEST, NtStatus.FILE_CLOSED);
  }

  /** Asks on the IPC$ tree where a DFS link leads, [MS-DFSC] 2.2.2. */
  static Request<String> referral(int ipcTree, String serverPath) {
    Out input = new Out().u16(REFERRAL_LEVEL).text(serverPath).u16(/* NUL */ 0);
    Request<String> request =
        new Request<>(
            Command.IOCTL,
            "get referral",
            null,
            ControlMessages.control(DFS_GET_REFERRALS, NO_FILE, input, REFERRAL_ROOM),
            SessionMessages::firstTarget);
    request.otherTree = ipcTree;
    return request;
  }

  /** A server that leaves MaximalAccess empty has said nothing. */
  static boolean isReadOnly(int maximalAccess) {
    return (maximalAccess & (READ_DATA | ANY_CHANGE)) == READ_DATA;
  }

  /** [MS-DFSC] 2.2.4 and 2.2.5. */
  private static String firstTarget(Reply reply) throws ProtocolException {
    In in = ControlMessages.output(reply);
    if (in.skip(/* PathConsumed */ 2).u16() == 0) {
      throw new ProtocolException("a referral without a target");
    }
    in.skip(/* ReferralHeaderFlags */ 4);
    In entry = in.part(in.position(), in.remaining());
    int version = entry.u16();
    entry.skip(/* Size, ServerType, ReferralEntryFlags */ 6);
    if (version > 1) {
      entry.skip(/* Proximity */ version == 2 ? 4 : 0);
      int targetAt = entry.skip(/* TimeToLive, DFSPathOffset, DFSAlternatePathOffset */ 8).u16();
      entry = entry.part(targetAt, entry.size() - targetAt);
    }
    StringBuilder target = new StringBuilder();
    for (int c = entry.u16(); c != 0; c = entry.u16()) {
      target.append(c == '\\' ? '/' : (char) c);
    }
    return Printable.of(target.toString().replaceFirst("^/*", "//"));
  }
}
