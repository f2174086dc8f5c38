package leasefs.model;

import java.util.ArrayList;
import java.util.List;

/** Joins the pieces of the server, and hands each request to the one that serves it. */
final class SmbRouter {
  final OpenTable opens = new OpenTable();
  final ObjectStore store;
  final ProgramOnDisk disk;
  private final ServerRuntime runtime;
  final CachingBreaks breaks;
  private final ChangeNotices notices;
  private final OpenClosing closing;
  private final SessionCommands sessions;
  private final CreateCommand create;
  private final DataCommands data;
  private final LockCommand locks;
  private final ControlCommand control;
  private final QueryCommands queries;
  private final SetInfoCommand setInfo;

  /** The connections that the server believes to be alive, oldest first. */
  private final List<SmbChannel> channels = new ArrayList<>();

  private int lastChannelId;

  SmbRouter(ServerRuntime runtime) {
    this.runtime = runtime;
    store = new ObjectStore(runtime);
    breaks = new CachingBreaks(runtime, opens, channels, this::close);
    notices = new ChangeNotices(runtime, opens, breaks);
    WriteTimes times = new WriteTimes(runtime, notices);
    FileFacts facts = new FileFacts(runtime);
    locks = new LockCommand(runtime, opens, breaks);
    closing = new OpenClosing(runtime, opens, store, notices, times, locks, facts);
    DurableOpens durables = new DurableOpens(runtime, opens, closing, times);
    sessions = new SessionCommands(runtime, opens, closing, durables);
    data = new DataCommands(runtime, opens, store, breaks, locks, times);
    CachingGrants grants = new CachingGrants(runtime, opens, breaks);
    create = new CreateCommand(runtime, opens, store, grants, durables, data, notices, facts);
    control = new ControlCommand(opens, data);
    queries = new QueryCommands(opens, store, facts);
    NameChanges names = new NameChanges(runtime, opens, store, breaks, notices);
    setInfo = new SetInfoCommand(runtime, opens, names, data, times, notices);
    disk = new ProgramOnDisk(runtime, store, breaks, notices);
  }

  SmbChannel accept(ServerConnection.Peer peer) {
    return accept(++lastChannelId, peer);
  }

  SmbChannel acceptLocal(ServerConnection.Peer peer) {
    return accept(ServerEvent.LOCAL, peer);
  }

  private SmbChannel accept(int id, ServerConnection.Peer peer) {
    SmbChannel channel = new SmbChannel(id, peer, runtime, this);
    channels.add(channel);
    return channel;
  }

  void connectionEnded(SmbChannel channel) {
    channels.remove(channel);
    sessions.endAllOf(channel);
  }

  void crash(boolean losesUnflushed) {
    opens.all().forEach(closing::forget);
    List.copyOf(channels).forEach(SmbChannel::drop);
    if (losesUnflushed) {
      store.loseUnflushed();
    }
  }

  SmbAnswer serve(SmbPart part) {
    try {
      SmbStatus.INVALID_PARAMETER.when(
          part.command != SmbCommand.OPLOCK_BREAK
              && part.structureSize() != part.command.structureSize);
      sessions.verify(part);
      return switch (part.command) {
        case NEGOTIATE -> sessions.negotiate(part);
        case SESSION_SETUP -> sessions.setUp(part);
        case LOGOFF -> sessions.logOff(part);
        case TREE_CONNECT -> sessions.connectTree(part);
        case TREE_DISCONNECT -> sessions.disconnectTree(part);
        case CREATE -> create.serve(part);
        case CLOSE -> closing.serve(part);
        case FLUSH -> data.flush(part);
        case READ -> data.read(part);
        case WRITE -> data.write(part);
        case LOCK -> locks.serve(part);
        case IOCTL -> control.serve(part);
        case ECHO -> SmbAnswer.empty();
        case QUERY_DIRECTORY -> queries.list(part);
        case CHANGE_NOTIFY -> notices.serve(part);
        case QUERY_INFO -> queries.info(part);
        case SET_INFO -> setInfo.serve(part);
        case OPLOCK_BREAK -> breaks.acknowledge(part);
        case CANCEL -> throw new IllegalStateException("a CANCEL has no reply");
      };
    } catch (SmbRefusal refusal) {
      return SmbAnswer.error(refusal.status);
    }
  }

  private void close(SmbOpen open) {
    closing.close(open);
  }
}
