package leasefs.fuse;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.kenai.jffi.Library;
import com.kenai.jffi.Type;
import java.util.List;

/** The functions of libfuse3 in use, under their C names. Loading fails with a LinkageError. */
final class LibFuse {
  private static final Library LIBRARY = open();

  static final Layout LAYOUT =
      Layout.of(new String(Native.bytesAt(bind("fuse_pkgversion", 0).call()), US_ASCII));

  static final Native.Function OPT_FREE_ARGS = bind("fuse_opt_free_args", 1);
  static final Native.Function OPT_ADD_ARG = bind("fuse_opt_add_arg", 2);
  static final Native.Function SESSION_NEW = bind("fuse_session_new", 4);
  static final Native.Function SESSION_MOUNT = bind("fuse_session_mount", 2);
  static final Native.Function SESSION_FD = bind("fuse_session_fd", 1);
  static final Native.Function SESSION_RECEIVE_BUF = bind("fuse_session_receive_buf", 2);
  static final Native.Function SESSION_PROCESS_BUF = bind("fuse_session_process_buf", 2);
  static final Native.Function SESSION_DESTROY = bind("fuse_session_destroy", 1);

  static final Native.Function REPLY_ERR = bind("fuse_reply_err", 2);
  static final Native.Function REPLY_NONE = bind("fuse_reply_none", 1);
  static final Native.Function REPLY_ENTRY = bind("fuse_reply_entry", 2);
  static final Native.Function REPLY_CREATE = bind("fuse_reply_create", 3);
  static final Native.Function REPLY_OPEN = bind("fuse_reply_open", 2);
  static final Native.Function REPLY_WRITE = bind("fuse_reply_write", 2);
  static final Native.Function REPLY_BUF = bind("fuse_reply_buf", 3);
  static final Native.Function REPLY_IOV = bind("fuse_reply_iov", 3);
  static final Native.Function REPLY_STATFS = bind("fuse_reply_statfs", 2);
  static final Native.Function REPLY_XATTR = bind("fuse_reply_xattr", 2);
  static final Native.Function REPLY_LOCK = bind("fuse_reply_lock", 2);
  static final Native.Function REPLY_ATTR =
      new Native.Function(
          LIBRARY,
          "fuse_reply_attr",
          Native.signature(Type.SINT64, Type.SINT64, Type.SINT64, Type.DOUBLE));
  static final Native.Function ADD_DIRENTRY_PLUS = bind("fuse_add_direntry_plus", 6);

  static final Native.Function REQ_INTERRUPTED = bind("fuse_req_interrupted", 1);
  static final Native.Function REQ_INTERRUPT_FUNC = bind("fuse_req_interrupt_func", 3);

  static final Native.Function NOTIFY_INVAL_INODE = bind("fuse_lowlevel_notify_inval_inode", 4);
  static final Native.Function NOTIFY_INVAL_ENTRY = bind("fuse_lowlevel_notify_inval_entry", 4);

  private LibFuse() {}

  private static Native.Function bind(String name, int words) {
    return new Native.Function(LIBRARY, name, words);
  }

  /** Where an upgrade has left the older soname behind, fusermount3 belongs to the newer. */
  private static Library open() {
    for (String name : List.of("libfuse3.so.4", "libfuse3.so.3")) {
      Library library = Library.getCachedInstance(name, Library.LAZY | Library.LOCAL);
      if (library != null) {
        return library;
      }
    }
    throw new UnsatisfiedLinkError(
        "libfuse3.so.3 or libfuse3.so.4 is missing: install the package fuse3");
  }
}
