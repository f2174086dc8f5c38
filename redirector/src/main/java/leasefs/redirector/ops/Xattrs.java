package leasefs.redirector.ops;

import com.google.errorprone.annotations.CanIgnoreReturnValue;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import leasefs.redirector.Errno;
import leasefs.redirector.Share;
import leasefs.redirector.ShareException;
import leasefs.redirector.names.ByName;
import leasefs.redirector.names.RemoteNode;
import leasefs.redirector.session.Call;
import leasefs.redirector.state.Metadata;
import leasefs.redirector.wire.Create;
import leasefs.redirector.wire.Requests;
import leasefs.redirector.wire.StatusException;
import org.jspecify.annotations.Nullable;

/** Serves extended attributes, which are never cached. */
public record Xattrs(ByName byName) {
  public List<String> names(Call call, RemoteNode node) throws ShareException {
    try {
      return List.copyOf(all(call, node).keySet());
    } catch (StatusException e) {
      if (e.errno() != Errno.EOPNOTSUPP) {
        throw e;
      }
      return List.of();
    }
  }

  @CanIgnoreReturnValue
  public byte[] get(Call call, RemoteNode node, String name) throws ShareException {
    byte[] value = find(call, node, name);
    if (value == null) {
      throw new ShareException(Errno.ENODATA, node.path() + " has no attribute " + name);
    }
    return value;
  }

  public void set(Call call, RemoteNode node, String name, byte[] value, Share.XattrMode mode)
      throws ShareException {
    if (value.length == 0) {
      throw new ShareException(Errno.EOPNOTSUPP, "SMB cannot store an empty extended attribute");
    }
    if (mode == Share.XattrMode.CREATE && find(call, node, name) != null) {
      throw new ShareException(Errno.EEXIST, node.path() + " already has the attribute " + name);
    }
    if (mode == Share.XattrMode.REPLACE) {
      get(call, node, name);
    }
    store(call, node, name, value);
  }

  public void remove(Call call, RemoteNode node, String name) throws ShareException {
    get(call, node, name);
    store(call, node, name, new byte[0]);
  }

  private void store(Call call, RemoteNode node, String name, byte[] value) throws ShareException {
    byName.act(call, node, Create.Access.WRITE_EA, id -> Requests.setAttribute(id, name, value));
    node.changed(Metadata::touched);
  }

  /** Servers ignore the letter case of these names, and Windows returns them in upper case. */
  private byte @Nullable [] find(Call call, RemoteNode node, String name) throws ShareException {
    Map<String, byte[]> all = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    all.putAll(all(call, node));
    return all.get(name);
  }

  private Map<String, byte[]> all(Call call, RemoteNode node) throws ShareException {
    return byName.act(call, node, Create.Access.READ_EA, Requests::attributes);
  }
}
