package leasefs.model;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.function.Consumer;

/** The profile, the host and the observer, and the rule that the server does one step at a time. */
final class ServerRuntime {
  final ServerProfile profile;
  private final ServerHost host;
  private final Consumer<ServerEvent> observer;
  private final Queue<Runnable> steps = new ArrayDeque<>();

  /** Requests that wait, oldest first. Their connections' limits bound it. */
  private final List<SmbCompound> waiting = new ArrayList<>();

  private boolean running;
  private long lastId;

  ServerRuntime(ServerProfile profile, ServerHost host, Consumer<ServerEvent> observer) {
    this.profile = profile;
    this.host = host;
    this.observer = observer;
  }

  boolean has(ServerSwitch which) {
    return profile.has(which);
  }

  void tell(ServerEvent event) {
    observer.accept(event);
  }

  long now() {
    return host.nowNanos();
  }

  /** The time to put on a file. */
  long stamp() {
    long now = now();
    return now - Math.floorMod(now, profile.timeStep().toNanos());
  }

  long random() {
    return host.randomLong();
  }

  /** For sessions, trees, handles and waits. None is used again, even after a crash. */
  long newId() {
    return ++lastId;
  }

  /** Runs a step, after the one that is under way, and then whatever it has set free. */
  void run(Runnable step) {
    steps.add(step);
    if (running) {
      return;
    }
    running = true;
    try {
      while (!steps.isEmpty()) {
        steps.remove().run();
        retryWaiting();
      }
    } finally {
      running = false;
    }
  }

  void runAfter(Duration delay, Runnable step) {
    host.schedule(delay.toNanos(), () -> run(step));
  }

  void runAsNextPart(Runnable step) {
    host.nextPart(() -> run(step));
  }

  void runAsSlowWrite(Runnable step) {
    host.slowWrite(() -> run(step));
  }

  void await(SmbCompound compound) {
    waiting.add(compound);
  }

  List<SmbCompound> waitingOn(SmbChannel channel) {
    return waiting.stream().filter(compound -> compound.channel == channel).toList();
  }

  private void retryWaiting() {
    int i = 0;
    while (i < waiting.size()) {
      if (waiting.get(i).retry()) {
        waiting.remove(i);
        i = 0;
      } else {
        i++;
      }
    }
  }
}
