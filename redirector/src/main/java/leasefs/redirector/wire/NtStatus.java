package leasefs.redirector.wire;

import java.io.IOException;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import leasefs.redirector.Errno;

/** The statuses that we know, [MS-ERREF] 2.3.1, and the errno of each. Any other is EIO. */
public final class NtStatus {
  public static final int SUCCESS = 0x00000000;
  public static final int PENDING = 0x00000103;
  public static final int NOTIFY_CLEANUP = 0x0000010B;
  public static final int NOTIFY_ENUM_DIR = 0x0000010C;
  public static final int BUFFER_OVERFLOW = 0x80000005;
  public static final int NO_MORE_FILES = 0x80000006;
  public static final int DEVICE_BUSY = 0x80000011;
  public static final int NO_MORE_EAS = 0x80000012;
  public static final int INVALID_EA_NAME = 0x80000013;
  public static final int STOPPED_ON_SYMLINK = 0x8000002D;
  public static final int UNSUCCESSFUL = 0xC0000001;
  public static final int NOT_IMPLEMENTED = 0xC0000002;
  public static final int INVALID_INFO_CLASS = 0xC0000003;
  public static final int INVALID_HANDLE = 0xC0000008;
  public static final int INVALID_PARAMETER = 0xC000000D;
  public static final int NO_SUCH_FILE = 0xC000000F;
  public static final int INVALID_DEVICE_REQUEST = 0xC0000010;
  public static final int END_OF_FILE = 0xC0000011;
  public static final int MORE_PROCESSING_REQUIRED = 0xC0000016;
  public static final int NO_MEMORY = 0xC0000017;
  public static final int INVALID_VIEW_SIZE = 0xC000001F;
  public static final int ACCESS_DENIED = 0xC0000022;
  public static final int BUFFER_TOO_SMALL = 0xC0000023;
  public static final int OBJECT_NAME_INVALID = 0xC0000033;
  public static final int OBJECT_NAME_NOT_FOUND = 0xC0000034;
  public static final int OBJECT_NAME_COLLISION = 0xC0000035;
  public static final int OBJECT_PATH_INVALID = 0xC0000039;
  public static final int OBJECT_PATH_NOT_FOUND = 0xC000003A;
  public static final int OBJECT_PATH_SYNTAX_BAD = 0xC000003B;
  public static final int SHARING_VIOLATION = 0xC0000043;
  public static final int QUOTA_EXCEEDED = 0xC0000044;
  public static final int EAS_NOT_SUPPORTED = 0xC000004F;
  public static final int EA_TOO_LARGE = 0xC0000050;
  public static final int NONEXISTENT_EA_ENTRY = 0xC0000051;
  public static final int NO_EAS_ON_FILE = 0xC0000052;
  public static final int FILE_LOCK_CONFLICT = 0xC0000054;
  public static final int LOCK_NOT_GRANTED = 0xC0000055;
  public static final int DELETE_PENDING = 0xC0000056;
  public static final int NO_LOGON_SERVERS = 0xC000005E;
  public static final int PRIVILEGE_NOT_HELD = 0xC0000061;
  public static final int NO_SUCH_USER = 0xC0000064;
  public static final int WRONG_PASSWORD = 0xC000006A;
  public static final int LOGON_FAILURE = 0xC000006D;
  public static final int ACCOUNT_RESTRICTION = 0xC000006E;
  public static final int INVALID_LOGON_HOURS = 0xC000006F;
  public static final int INVALID_WORKSTATION = 0xC0000070;
  public static final int PASSWORD_EXPIRED = 0xC0000071;
  public static final int ACCOUNT_DISABLED = 0xC0000072;
  public static final int RANGE_NOT_LOCKED = 0xC000007E;
  public static final int DISK_FULL = 0xC000007F;
  public static final int INSUFFICIENT_RESOURCES = 0xC000009A;
  public static final int MEDIA_WRITE_PROTECTED = 0xC00000A2;
  public static final int IO_TIMEOUT = 0xC00000B5;
  public static final int FILE_IS_A_DIRECTORY = 0xC00000BA;
  public static final int NOT_SUPPORTED = 0xC00000BB;
  public static final int BAD_NETWORK_PATH = 0xC00000BE;
  public static final int INVALID_NETWORK_RESPONSE = 0xC00000C3;
  public static final int NETWORK_NAME_DELETED = 0xC00000C9;
  public static final int NETWORK_ACCESS_DENIED = 0xC00000CA;
  public static final int BAD_NETWORK_NAME = 0xC00000CC;
  public static final int SHARING_PAUSED = 0xC00000CF;
  public static final int REQUEST_NOT_ACCEPTED = 0xC00000D0;
  public static final int NOT_SAME_DEVICE = 0xC00000D4;
  public static final int INVALID_OPLOCK_PROTOCOL = 0xC00000E3;
  public static final int INTERNAL_ERROR = 0xC00000E5;
  public static final int DIRECTORY_NOT_EMPTY = 0xC0000101;
  public static final int NOT_A_DIRECTORY = 0xC0000103;
  public static final int NAME_TOO_LONG = 0xC0000106;
  public static final int TOO_MANY_OPENED_FILES = 0xC000011F;
  public static final int CANCELLED = 0xC0000120;
  public static final int CANNOT_DELETE = 0xC0000121;
  public static final int FILE_DELETED = 0xC0000123;
  public static final int FILE_CLOSED = 0xC0000128;
  public static final int TIME_DIFFERENCE_AT_DC = 0xC0000133;
  public static final int LOGON_TYPE_NOT_GRANTED = 0xC000015B;
  public static final int ILLEGAL_CHARACTER = 0xC0000161;
  public static final int ACCOUNT_EXPIRED = 0xC0000193;
  public static final int POSSIBLE_DEADLOCK = 0xC0000194;
  public static final int INVALID_LOCK_RANGE = 0xC00001A1;
  public static final int USER_SESSION_DELETED = 0xC0000203;
  public static final int INSUFF_SERVER_RESOURCES = 0xC0000205;
  public static final int PASSWORD_MUST_CHANGE = 0xC0000224;
  public static final int NOT_FOUND = 0xC0000225;
  public static final int ACCOUNT_LOCKED_OUT = 0xC0000234;
  public static final int PATH_NOT_COVERED = 0xC0000257;
  public static final int TOO_MANY_LINKS = 0xC0000265;
  public static final int IO_REPARSE_TAG_NOT_HANDLED = 0xC0000279;
  public static final int NETWORK_SESSION_EXPIRED = 0xC000035C;
  public static final int NTLM_BLOCKED = 0xC0000418;
  public static final int DISK_QUOTA_EXCEEDED = 0xC0000802;
  public static final int FILE_TOO_LARGE = 0xC0000904;

  private record Meaning(String name, Errno errno) {}

  private static final Map<Integer, Meaning> MEANINGS = new HashMap<>();

  static {
    define(SUCCESS, "SUCCESS", Errno.EIO);
    define(PENDING, "PENDING", Errno.EIO);
    define(NOTIFY_CLEANUP, "NOTIFY_CLEANUP", Errno.EBADF);
    define(NOTIFY_ENUM_DIR, "NOTIFY_ENUM_DIR", Errno.EIO);
    define(BUFFER_OVERFLOW, "BUFFER_OVERFLOW", Errno.E2BIG);
    define(NO_MORE_FILES, "NO_MORE_FILES", Errno.ENOENT);
    define(DEVICE_BUSY, "DEVICE_BUSY", Errno.EBUSY);
    define(NO_MORE_EAS, "NO_MORE_EAS", Errno.ENODATA);
    define(INVALID_EA_NAME, "INVALID_EA_NAME", Errno.EINVAL);
    define(STOPPED_ON_SYMLINK, "STOPPED_ON_SYMLINK", Errno.ELOOP);
    define(UNSUCCESSFUL, "UNSUCCESSFUL", Errno.EIO);
    define(NOT_IMPLEMENTED, "NOT_IMPLEMENTED", Errno.EOPNOTSUPP);
    define(INVALID_INFO_CLASS, "INVALID_INFO_CLASS", Errno.EOPNOTSUPP);
    define(INVALID_HANDLE, "INVALID_HANDLE", Errno.EBADF);
    define(INVALID_PARAMETER, "INVALID_PARAMETER", Errno.EINVAL);
    define(NO_SUCH_FILE, "NO_SUCH_FILE", Errno.ENOENT);
    define(INVALID_DEVICE_REQUEST, "INVALID_DEVICE_REQUEST", Errno.EOPNOTSUPP);
    define(END_OF_FILE, "END_OF_FILE", Errno.ENODATA);
    define(MORE_PROCESSING_REQUIRED, "MORE_PROCESSING_REQUIRED", Errno.EIO);
    define(NO_MEMORY, "NO_MEMORY", Errno.ENOMEM);
    define(INVALID_VIEW_SIZE, "INVALID_VIEW_SIZE", Errno.EINVAL);
    define(ACCESS_DENIED, "ACCESS_DENIED", Errno.EACCES);
    define(BUFFER_TOO_SMALL, "BUFFER_TOO_SMALL", Errno.E2BIG);
    define(OBJECT_NAME_INVALID, "OBJECT_NAME_INVALID", Errno.EINVAL);
    define(OBJECT_NAME_NOT_FOUND, "OBJECT_NAME_NOT_FOUND", Errno.ENOENT);
    define(OBJECT_NAME_COLLISION, "OBJECT_NAME_COLLISION", Errno.EEXIST);
    define(OBJECT_PATH_INVALID, "OBJECT_PATH_INVALID", Errno.ENOTDIR);
    define(OBJECT_PATH_NOT_FOUND, "OBJECT_PATH_NOT_FOUND", Errno.ENOENT);
    define(OBJECT_PATH_SYNTAX_BAD, "OBJECT_PATH_SYNTAX_BAD", Errno.EINVAL);
    define(SHARING_VIOLATION, "SHARING_VIOLATION", Errno.EBUSY);
    define(QUOTA_EXCEEDED, "QUOTA_EXCEEDED", Errno.EDQUOT);
    define(EAS_NOT_SUPPORTED, "EAS_NOT_SUPPORTED", Errno.EOPNOTSUPP);
    define(EA_TOO_LARGE, "EA_TOO_LARGE", Errno.E2BIG);
    define(NONEXISTENT_EA_ENTRY, "NONEXISTENT_EA_ENTRY", Errno.ENODATA);
    define(NO_EAS_ON_FILE, "NO_EAS_ON_FILE", Errno.ENODATA);
    define(FILE_LOCK_CONFLICT, "FILE_LOCK_CONFLICT", Errno.EACCES);
    define(LOCK_NOT_GRANTED, "LOCK_NOT_GRANTED", Errno.EAGAIN);
    define(DELETE_PENDING, "DELETE_PENDING", Errno.ENOENT);
    define(NO_LOGON_SERVERS, "NO_LOGON_SERVERS", Errno.EHOSTDOWN);
    define(PRIVILEGE_NOT_HELD, "PRIVILEGE_NOT_HELD", Errno.EPERM);
    define(NO_SUCH_USER, "NO_SUCH_USER", Errno.EACCES);
    define(WRONG_PASSWORD, "WRONG_PASSWORD", Errno.EACCES);
    define(LOGON_FAILURE, "LOGON_FAILURE", Errno.EACCES);
    define(ACCOUNT_RESTRICTION, "ACCOUNT_RESTRICTION", Errno.EACCES);
    define(INVALID_LOGON_HOURS, "INVALID_LOGON_HOURS", Errno.EACCES);
    define(INVALID_WORKSTATION, "INVALID_WORKSTATION", Errno.EACCES);
    define(PASSWORD_EXPIRED, "PASSWORD_EXPIRED", Errno.EACCES);
    define(ACCOUNT_DISABLED, "ACCOUNT_DISABLED", Errno.EACCES);
    define(RANGE_NOT_LOCKED, "RANGE_NOT_LOCKED", Errno.ENOLCK);
    define(DISK_FULL, "DISK_FULL", Errno.ENOSPC);
    define(INSUFFICIENT_RESOURCES, "INSUFFICIENT_RESOURCES", Errno.ENOMEM);
    define(MEDIA_WRITE_PROTECTED, "MEDIA_WRITE_PROTECTED", Errno.EROFS);
    define(IO_TIMEOUT, "IO_TIMEOUT", Errno.EIO);
    define(FILE_IS_A_DIRECTORY, "FILE_IS_A_DIRECTORY", Errno.EISDIR);
    define(NOT_SUPPORTED, "NOT_SUPPORTED", Errno.EOPNOTSUPP);
    define(BAD_NETWORK_PATH, "BAD_NETWORK_PATH", Errno.ENOENT);
    define(INVALID_NETWORK_RESPONSE, "INVALID_NETWORK_RESPONSE", Errno.EIO);
    define(NETWORK_NAME_DELETED, "NETWORK_NAME_DELETED", Errno.EHOSTDOWN);
    define(NETWORK_ACCESS_DENIED, "NETWORK_ACCESS_DENIED", Errno.EACCES);
    define(BAD_NETWORK_NAME, "BAD_NETWORK_NAME", Errno.ENOENT);
    define(SHARING_PAUSED, "SHARING_PAUSED", Errno.EHOSTDOWN);
    define(REQUEST_NOT_ACCEPTED, "REQUEST_NOT_ACCEPTED", Errno.EHOSTDOWN);
    define(NOT_SAME_DEVICE, "NOT_SAME_DEVICE", Errno.EXDEV);
    define(INVALID_OPLOCK_PROTOCOL, "INVALID_OPLOCK_PROTOCOL", Errno.EIO);
    define(INTERNAL_ERROR, "INTERNAL_ERROR", Errno.EIO);
    define(DIRECTORY_NOT_EMPTY, "DIRECTORY_NOT_EMPTY", Errno.ENOTEMPTY);
    define(NOT_A_DIRECTORY, "NOT_A_DIRECTORY", Errno.ENOTDIR);
    define(NAME_TOO_LONG, "NAME_TOO_LONG", Errno.ENAMETOOLONG);
    define(TOO_MANY_OPENED_FILES, "TOO_MANY_OPENED_FILES", Errno.EMFILE);
    define(CANCELLED, "CANCELLED", Errno.EINTR);
    define(CANNOT_DELETE, "CANNOT_DELETE", Errno.EACCES);
    define(FILE_DELETED, "FILE_DELETED", Errno.ENOENT);
    define(FILE_CLOSED, "FILE_CLOSED", Errno.EBADF);
    define(TIME_DIFFERENCE_AT_DC, "TIME_DIFFERENCE_AT_DC", Errno.EACCES);
    define(LOGON_TYPE_NOT_GRANTED, "LOGON_TYPE_NOT_GRANTED", Errno.EACCES);
    define(ILLEGAL_CHARACTER, "ILLEGAL_CHARACTER", Errno.EILSEQ);
    define(ACCOUNT_EXPIRED, "ACCOUNT_EXPIRED", Errno.EACCES);
    define(POSSIBLE_DEADLOCK, "POSSIBLE_DEADLOCK", Errno.EDEADLK);
    define(INVALID_LOCK_RANGE, "INVALID_LOCK_RANGE", Errno.EINVAL);
    define(USER_SESSION_DELETED, "USER_SESSION_DELETED", Errno.EHOSTDOWN);
    define(INSUFF_SERVER_RESOURCES, "INSUFF_SERVER_RESOURCES", Errno.ENOMEM);
    define(PASSWORD_MUST_CHANGE, "PASSWORD_MUST_CHANGE", Errno.EACCES);
    define(NOT_FOUND, "NOT_FOUND", Errno.ENOENT);
    define(ACCOUNT_LOCKED_OUT, "ACCOUNT_LOCKED_OUT", Errno.EACCES);
    define(PATH_NOT_COVERED, "PATH_NOT_COVERED", Errno.EREMOTE);
    define(TOO_MANY_LINKS, "TOO_MANY_LINKS", Errno.EMLINK);
    define(IO_REPARSE_TAG_NOT_HANDLED, "IO_REPARSE_TAG_NOT_HANDLED", Errno.EOPNOTSUPP);
    define(NETWORK_SESSION_EXPIRED, "NETWORK_SESSION_EXPIRED", Errno.EHOSTDOWN);
    define(NTLM_BLOCKED, "NTLM_BLOCKED", Errno.EACCES);
    define(DISK_QUOTA_EXCEEDED, "DISK_QUOTA_EXCEEDED", Errno.EDQUOT);
    define(FILE_TOO_LARGE, "FILE_TOO_LARGE", Errno.EFBIG);
  }

  private NtStatus() {}

  private static void define(int status, String name, Errno errno) {
    MEANINGS.put(status, new Meaning("STATUS_" + name, errno));
  }

  static String name(int status) {
    Meaning meaning = MEANINGS.get(status);
    return meaning == null ? String.format(Locale.ROOT, "status 0x%08X", status) : meaning.name();
  }

  static Errno errno(int status) {
    Meaning meaning = MEANINGS.get(status);
    return meaning == null ? Errno.EIO : meaning.errno();
  }

  static IOException sessionEnded(int status) {
    return new IOException("the server ended the session (" + name(status) + ")");
  }

  /** Whether the session or the tree is gone, or has expired. */
  static boolean endsSession(int status) {
    return status == NETWORK_SESSION_EXPIRED
        || status == USER_SESSION_DELETED
        || status == NETWORK_NAME_DELETED;
  }
}
