package leasefs.simulator.runtime;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import leasefs.redirector.env.Workers;

/** A mount's background threads, as strands that live only while they have work. */
final class SimulatedWorkers implements Workers {
  /** Tasks that run one after another. */
  private final class Lane {
    private final String name;
    private final Deque<Runnable> tasks = new ArrayDeque<>();

    Lane(String name) {
      this.name = name;
    }

    void add(Runnable task) {
      tasks.add(task);
      if (tasks.size() == 1) {
        machine.start(name, this::drain);
      }
    }

    private void drain() {
      for (; !tasks.isEmpty(); tasks.remove()) {
        tasks.element().run();
      }
    }
  }

  private final Scheduler scheduler;
  private final Machine machine;
  private final Lane chores = new Lane("chore");
  private final Lane timer = new Lane("timer");
  private boolean stopped;

  SimulatedWorkers(Scheduler scheduler, Machine machine) {
    this.scheduler = scheduler;
    this.machine = machine;
  }

  @Override
  public void run(Runnable task) {
    if (!stopped) {
      machine.start("worker", task);
    }
  }

  @Override
  public void queue(Runnable task) {
    if (!stopped) {
      chores.add(task);
    }
  }

  @Override
  public void after(Duration delay, Runnable task) {
    scheduler.after(
        delay.toNanos(),
        () -> {
          if (!stopped) {
            timer.add(task);
          }
        });
  }

  @Override
  public void stop() {
    stopped = true;
  }
}
