package leasefs.simulator.record;

import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import leasefs.model.ServerDisk;
import leasefs.simulator.plan.Knob;
import leasefs.simulator.plan.Op;
import leasefs.simulator.plan.Plan;
import org.jspecify.annotations.Nullable;

/** The record of one history, which the oracle reads once it is over. */
public final class Chronicle {
  /** A fault other than an outage, and how long it lasted. */
  public record Mishap(Op kind, int client, Span span) {}

  /** Data that a client's disk holds for {@code leasefs recover}. */
  public record Kept(int client, String path, String reason, Set<Integer> tags) {}

  /** A kernel was made to drop the name of a folder. */
  public record LostFolder(long time, int client, String name) {}

  public final Plan plan;
  public final Cells cells;
  public final ServerPast server;
  public final List<Act> acts = new ArrayList<>();
  public final List<OpenLife> opens = new ArrayList<>();
  public final List<Outage> outages = new ArrayList<>();
  public final List<Mishap> mishaps = new ArrayList<>();
  public final List<LostFolder> lostFolders = new ArrayList<>();
  public final List<Kept> kept = new ArrayList<>();

  /** When the first files had been made. */
  public long begin;

  /** For each client, the times in which one of its threads was held back. */
  private final List<List<Span>> delays = new ArrayList<>();

  /** Who wrote each tag, from 1 on. */
  private final List<Act> writers = new ArrayList<>();

  public Chronicle(Plan plan, ServerDisk disk) {
    this.plan = plan;
    cells = new Cells(plan.number(Knob.CELL));
    server = new ServerPast(cells, disk);
    for (int i = 0; i < plan.number(Knob.CLIENTS); i++) {
      delays.add(new ArrayList<>());
    }
  }

  public List<Span> delays(int client) {
    return delays.get(client);
  }

  /** Gives a write its tags, and returns its bytes. */
  public byte[] bytesFor(Act write) {
    write.firstTag = writers.size() + 1;
    writers.addAll(Collections.nCopies(write.count, write));
    return cells.encode(write.firstTag, write.count);
  }

  public @Nullable Act writerOf(int tag) {
    return tag > 0 && tag <= writers.size() ? writers.get(tag - 1) : null;
  }

  public boolean hadOutage(int client, long from, long to) {
    for (Outage outage : outages) {
      if (outage.client == client && outage.start <= to && from <= outage.end) {
        return true;
      }
    }
    return false;
  }

  /**
   * The files that an open which has just returned can have reached: those with its id on which its
   * client has had a handle meanwhile, and the last one before if that may have been lost.
   */
  public Set<FilePast> filesReachedBy(Act open) {
    Set<FilePast> files = new LinkedHashSet<>();
    FilePast earlier = null;
    long earlierClosed = 0;
    for (FilePast file : server.files()) {
      for (FilePast.Use use : file.fileId == open.inodeSeen ? file.uses : List.<FilePast.Use>of()) {
        if (use.client == open.client() && use.closed > open.start) {
          files.add(file);
        } else if (use.client == open.client() && use.closed > earlierClosed) {
          earlier = file;
          earlierClosed = use.closed;
        }
      }
    }
    if (earlier != null && (files.isEmpty() || mayNotHaveHeard(open, earlierClosed))) {
      files.add(earlier);
    }
    return files;
  }

  /** Whether an open began before its client knew of a connection's end that closed a handle. */
  private boolean mayNotHaveHeard(Act open, long closed) {
    return outages.stream()
        .anyMatch(
            outage ->
                outage.client == open.client()
                    && outage.start <= closed
                    && open.start <= outage.noticed);
  }
}
