package leasefs.redirector.core;

import java.io.IOException;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicLong;
import leasefs.cache.BlockStore;
import leasefs.cache.Window;
import leasefs.redirector.CacheListener;
import leasefs.redirector.ConnectOptions;
import leasefs.redirector.ShareException;
import leasefs.redirector.ShareOptions;
import leasefs.redirector.Trace;
import leasefs.redirector.env.Env;
import leasefs.redirector.env.Workers;
import leasefs.redirector.journal.Journal;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The parts of one connected share, through which they find each other. */
final class Volume {
  private static final Logger LOG = LoggerFactory.getLogger(Volume.class);

  final ConnectOptions connect;
  final ShareOptions options;
  final Trace trace = new Trace();
  final Counters counters = new Counters();
  final Env env;
  final Workers workers;
  final PathLock paths = new PathLock();
  final Policy policy;
  final BlockStore store;
  final Window readWindow;
  final Window writeWindow;
  final Journal journal;
  final Link link;
  final Registry files;
  final Tree tree;
  final Watch watch;
  final FolderLeases folderLeases;
  final Scan scan = new Scan(this);

  /** The abandoned hidden files that we have tried to delete. */
  final Set<String> sweptNames = ConcurrentHashMap.newKeySet();

  /** Writers wait on this for room in the dirty budget. */
  final Object dirtyRoom = new Object();

  volatile CacheListener listener = CacheListener.NONE;

  /** From here on nothing is parked, and nothing waits long for an absent server. */
  volatile boolean closing;

  private final AtomicLong numbers = new AtomicLong();

  Volume(Env env, ConnectOptions connect, ShareOptions options) {
    this.env = env;
    workers = env.newWorkers();
    this.connect = connect;
    this.options = options;
    policy = new Policy(options);
    store = new BlockStore(options.cacheSize());
    readWindow = new Window(store.aheadBudget() / 2);
    writeWindow = new Window(store.dirtyBudget());
    journal = new Journal(env, options.stateFolder(), connect.address());
    link = new Link(env, connect, trace);
    files = new Registry(this);
    tree = new Tree(this);
    watch = new Watch(this);
    folderLeases = new FolderLeases(this);
  }

  /** A number above 0 that is never given again. */
  long nextNumber() {
    return numbers.incrementAndGet();
  }

  /** Tells a window how long a transfer took. */
  void transferred(Window window, long count, long sentAt) {
    window.transferred(count, env.nanoTime() - sentAt, link.latest().info().roundTripNanos());
  }

  /** Turns a path below the mounted folder into one below the share's root. */
  String onShare(String path) {
    return Place.join(connect.address().folder(), path);
  }

  void trace(RemoteNode node, String event) {
    if (trace.isOn()) {
      trace.emit(Trace.Source.CACHE, event + " /" + node.path());
    }
  }

  /** Makes the journal survive a power cut, because it may have to last a while. */
  void forceJournal() {
    try {
      journal.force();
    } catch (IOException e) {
      LOG.warn("cannot write the journal to disk: {}", e.toString());
    }
  }

  /** Holds {@link #paths} until the pass is closed. */
  Pass usePaths(Call call, boolean exclusively) throws ShareException {
    return exclusively ? paths.exclude(call) : paths.share(call);
  }
}
