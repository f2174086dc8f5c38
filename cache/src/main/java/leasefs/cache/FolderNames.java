package leasefs.cache;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What is known of the names in one folder. Times are readings of one monotonic clock.
 *
 * <p>An answer from the server counts from the moment it was asked for. It is ignored where
 * something newer is known, so an answer that crossed a change cannot hide that change.
 *
 * @param <N> what a name stands for
 */
public final class FolderNames<N> {
  /**
   * One name.
   *
   * @param node null if the name is missing, or in doubt
   * @param asOf when this was true, or when the doubt arose
   */
  public record Slot<N>(String name, @Nullable N node, long asOf, long validUntil) {}

  private final boolean caseBlind;
  private final Map<String, Slot<N>> slots = new LinkedHashMap<>();
  private final Set<String> doubted = new HashSet<>();
  private final Set<String> missing = new HashSet<>();
  private long missingForgottenAt;
  private long clearedAt;
  private long listedAt;
  private long listedUntil;
  private long version = 1;

  public FolderNames(boolean caseBlind) {
    this.caseBlind = caseBlind;
  }

  /** What is known of a name, or null if the server must be asked. */
  public @Nullable Slot<N> get(String name, long now) {
    Slot<N> slot = slots.get(key(name));
    if (slot == null && now < listedUntil) {
      // Remembered, so that clear() names it to whoever caches this answer.
      slot = new Slot<>(name, null, listedAt, listedUntil);
      slots.put(key(name), slot);
      missing.add(key(name));
    }
    return slot != null && now < slot.validUntil ? slot : null;
  }

  /** Whether somebody may have been told about a name, and may still believe it. */
  public boolean isCached(String name, long now) {
    Slot<N> slot = slots.get(key(name));
    return slot != null && now < slot.validUntil;
  }

  /** What a name last stood for, however long ago. */
  public @Nullable N last(String name) {
    Slot<N> slot = slots.get(key(name));
    return slot == null ? null : slot.node;
  }

  /** Whether an answer about a name, asked for at this time, is the newest knowledge. */
  public boolean accepts(String name, long askedAt) {
    Slot<N> slot = slots.get(key(name));
    return askedAt > clearedAt && askedAt >= (slot == null ? listedAt : slot.asOf);
  }

  public void put(Slot<N> slot) {
    Slot<N> old = slots.put(key(slot.name), slot);
    doubted.remove(key(slot.name));
    if (slot.node == null) {
      missing.add(key(slot.name));
    }
    boolean same =
        (old == null || old.node == null)
            ? slot.node == null
            : (old.node.equals(slot.node) && old.name.equals(slot.name));
    if (!same) {
      version++;
    }
  }

  /** Notes that a name may have changed. */
  public void doubt(String name, long now) {
    slots.put(key(name), new Slot<>(name, null, now, 0));
    doubted.add(key(name));
    version++;
  }

  /**
   * Notes that a listing was whole, after each of its names was {@link #put}.
   *
   * @return the slots of the names that turned out to be gone
   */
  @CanIgnoreReturnValue
  public List<Slot<N>> listed(long askedAt, long validUntil) {
    List<Slot<N>> gone = new ArrayList<>();
    if (askedAt <= clearedAt || askedAt < listedAt) {
      return gone;
    }
    for (Iterator<Map.Entry<String, Slot<N>>> i = slots.entrySet().iterator(); i.hasNext(); ) {
      Map.Entry<String, Slot<N>> entry = i.next();
      Slot<N> slot = entry.getValue();
      if (slot.asOf < askedAt && slot.node != null) {
        gone.add(slot);
        version++;
      }
      if (slot.asOf < askedAt && slot.validUntil > askedAt) {
        entry.setValue(new Slot<>(slot.name, null, askedAt, validUntil));
        missing.add(entry.getKey());
      } else if (slot.asOf < askedAt) {
        doubted.remove(entry.getKey());
        missing.remove(entry.getKey());
        i.remove();
      }
    }
    listedAt = askedAt;
    listedUntil = askedAt > missingForgottenAt ? validUntil : 0;
    return gone;
  }

  /** Stops believing that any name is missing, and returns those that somebody may have cached. */
  public List<String> forgetMissing(long now) {
    List<String> names = new ArrayList<>();
    for (String key : missing) {
      Slot<N> slot = slots.get(key);
      if (slot != null && slot.node == null && now < slot.validUntil) {
        names.add(slot.name);
        doubt(slot.name, now);
      }
    }
    missing.clear();
    missingForgottenAt = now;
    listedUntil = 0;
    return names;
  }

  /** Names the current whole listing, or is 0 without one. */
  public long listingVersion(long now) {
    return now < listedUntil && doubted.isEmpty() ? version : 0;
  }

  /** The names that exist. */
  public List<Slot<N>> present() {
    return slots.values().stream().filter(slot -> slot.node != null).toList();
  }

  /** Forgets everything, and returns the names that somebody may still have cached. */
  public List<String> clear(long now) {
    List<String> names =
        slots.values().stream().filter(slot -> now < slot.validUntil).map(Slot::name).toList();
    slots.clear();
    doubted.clear();
    missing.clear();
    clearedAt = now;
    listedUntil = 0;
    version++;
    return names;
  }

  public int size() {
    return slots.size();
  }

  private String key(String name) {
    return caseBlind ? fold(name) : name;
  }

  /** Folds letter case one character at a time, as file servers do. */
  public static String fold(String name) {
    char[] folded = name.toCharArray();
    for (int i = 0; i < folded.length; i++) {
      folded[i] = Character.toUpperCase(folded[i]);
    }
    return new String(folded);
  }
}
