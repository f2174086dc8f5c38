package leasefs.model;

import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;

/** Negotiation, sessions and trees, [MS-SMB2] 3.3.5.4 to 3.3.5.8. Everybody is the guest. */
final class SessionCommands {
  private static final int SMB_3_1_1 = 0x0311;
  private static final List<Integer> DIALECTS =
      List.of(SmbChannel.SMB_2_0_2, 0x0210, SmbChannel.SMB_3_0, 0x0302, SMB_3_1_1);
  private static final int SIGNING_ENABLED = 0x01;
  private static final int CAP_LEASING = 0x02;
  private static final int CAP_LARGE_MTU = 0x04;
  private static final int CAP_DIRECTORY_LEASING = 0x20;
  private static final int NEGOTIATE_BUFFER_AT = SmbPart.HEADER_SIZE + 64;
  private static final int PREAUTH_INTEGRITY = 1;
  private static final int SHA_512 = 1;
  private static final int SALT_SIZE = 32;
  private static final int IS_GUEST = 0x01;
  private static final int SHARE_TYPE_DISK = 0x01;
  private static final int ALL_ACCESS = 0x001F01FF;

  /** Of the server's sessions, and of one session's trees. No client under test comes near it. */
  private static final int MAX_COUNT = 1024;

  private static final class GuestSession {
    final SmbChannel channel;
    final Set<Integer> trees = new HashSet<>();
    boolean valid;

    GuestSession(SmbChannel channel) {
      this.channel = channel;
    }
  }

  private final ServerRuntime runtime;
  private final OpenTable opens;
  private final OpenClosing closing;
  private final DurableOpens durables;
  private final UUID serverGuid;
  private final Map<Long, GuestSession> sessions = new LinkedHashMap<>();

  SessionCommands(
      ServerRuntime runtime, OpenTable opens, OpenClosing closing, DurableOpens durables) {
    this.runtime = runtime;
    this.opens = opens;
    this.closing = closing;
    this.durables = durables;
    serverGuid = new UUID(runtime.random(), runtime.random());
  }

  /** [MS-SMB2] 3.3.5.2.9 and 3.3.5.2.11. */
  void verify(SmbPart part) {
    switch (part.command) {
      case NEGOTIATE, SESSION_SETUP, ECHO -> {}
      case LOGOFF, TREE_CONNECT -> SmbStatus.ACCESS_DENIED.when(!session(part).valid);
      default -> SmbStatus.NETWORK_NAME_DELETED.when(!session(part).trees.contains(part.treeId));
    }
  }

  SmbAnswer negotiate(SmbPart part) {
    FieldReader in = part.body();
    int count = in.u16();
    UUID clientGuid = in.skip(/* SecurityMode, Reserved, Capabilities */ 8).guid();
    in.skip(/* the place of the contexts */ 8);
    int dialect = 0;
    for (int i = 0; i < count; i++) {
      int offered = in.u16();
      dialect = DIALECTS.contains(offered) ? Math.max(dialect, offered) : dialect;
    }
    SmbStatus.NOT_SUPPORTED.when(dialect == 0);
    part.channel.dialect = dialect;
    part.channel.clientGuid = clientGuid;
    boolean hasContext = dialect == SMB_3_1_1;
    int most = part.channel.maxPayload();
    FieldWriter out = new FieldWriter().u16(65).u16(SIGNING_ENABLED).u16(dialect);
    out.u16(hasContext ? 1 : 0).guid(serverGuid).i32(capabilities(dialect));
    out.i32(most).i32(most).i32(most).time(runtime.now()).i64(/* ServerStartTime */ 0);
    out.u16(NEGOTIATE_BUFFER_AT).u16(/* no token */ 0).i32(hasContext ? NEGOTIATE_BUFFER_AT : 0);
    if (hasContext) {
      out.u16(PREAUTH_INTEGRITY).u16(/* DataLength */ 6 + SALT_SIZE).i32(/* Reserved */ 0);
      out.u16(/* HashAlgorithmCount */ 1).u16(SALT_SIZE).u16(SHA_512).zeros(SALT_SIZE);
    }
    return SmbAnswer.success(out);
  }

  SmbAnswer setUp(SmbPart part) {
    if (part.sessionId == 0) {
      SmbStatus.INSUFFICIENT_RESOURCES.when(sessions.size() >= MAX_COUNT);
      part.sessionId = runtime.newId();
      sessions.put(part.sessionId, new GuestSession(part.channel));
      return token(SmbStatus.MORE_PROCESSING_REQUIRED, 0, GuestTokens.challenge(runtime.random()));
    }
    long previous = part.body().skip(/* Flags to SecurityBufferLength */ 14).i64();
    session(part).valid = true;
    if (previous != part.sessionId) {
      end(previous);
    }
    return token(SmbStatus.SUCCESS, IS_GUEST, GuestTokens.accepted());
  }

  SmbAnswer logOff(SmbPart part) {
    end(part.sessionId);
    return SmbAnswer.empty();
  }

  SmbAnswer connectTree(SmbPart part) {
    Set<Integer> trees = session(part).trees;
    SmbStatus.INSUFFICIENT_RESOURCES.when(trees.size() >= MAX_COUNT);
    part.treeId = (int) runtime.newId();
    trees.add(part.treeId);
    FieldWriter out = new FieldWriter().u16(16).u8(SHARE_TYPE_DISK).u8(/* Reserved */ 0);
    return SmbAnswer.success(out.i32(/* ShareFlags */ 0).i32(/* Capabilities */ 0).i32(ALL_ACCESS));
  }

  SmbAnswer disconnectTree(SmbPart part) {
    session(part).trees.remove(part.treeId);
    for (SmbOpen open : opens.ofSession(part.sessionId)) {
      if (open.treeId == part.treeId) {
        closing.close(open);
      }
    }
    return SmbAnswer.empty();
  }

  /** [MS-SMB2] 3.3.7.1. */
  void endAllOf(SmbChannel channel) {
    sessions.entrySet().stream()
        .filter(session -> session.getValue().channel == channel)
        .map(Map.Entry::getKey)
        .toList()
        .forEach(this::end);
  }

  private void end(long sessionId) {
    if (sessions.remove(sessionId) != null) {
      opens.ofSession(sessionId).forEach(durables::disconnectOrClose);
    }
  }

  private GuestSession session(SmbPart part) {
    GuestSession session = sessions.get(part.sessionId);
    if (session == null || session.channel != part.channel) {
      throw SmbStatus.USER_SESSION_DELETED.refusal();
    }
    return session;
  }

  private int capabilities(int dialect) {
    if (dialect == SmbChannel.SMB_2_0_2) {
      return 0;
    }
    boolean folders = dialect >= SmbChannel.SMB_3_0 && runtime.has(ServerSwitch.DIRECTORY_LEASES);
    return CAP_LARGE_MTU
        | (runtime.has(ServerSwitch.LEASES) ? CAP_LEASING : 0)
        | (folders ? CAP_DIRECTORY_LEASING : 0);
  }

  private static SmbAnswer token(SmbStatus status, int flags, byte[] token) {
    FieldWriter out = new FieldWriter().u16(9).u16(flags).u16(SmbPart.HEADER_SIZE + 8);
    return new SmbAnswer.Final(status, out.u16(token.length).bytes(token));
  }
}
