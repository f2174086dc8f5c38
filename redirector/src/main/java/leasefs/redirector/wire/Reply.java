package leasefs.redirector.wire;

import java.net.ProtocolException;

/** A final reply. The body is read up to the header's end, and offsets count from its start. */
record Reply(Header header, In body) {
  static Reply of(In message) throws ProtocolException {
    return new Reply(Header.read(message), message);
  }

  /** The body past its StructureSize field, which must have this value. */
  In expect(int structureSize) throws ProtocolException {
    if (body.u16() != structureSize) {
      throw new ProtocolException("a reply of the wrong kind");
    }
    return body;
  }

  /** The buffer of a reply to a query or a watch, [MS-SMB2] 2.2.34, 2.2.36 and 2.2.38. */
  In output() throws ProtocolException {
    int offset = expect(9).u16();
    int length = body.i32();
    return body.part(offset, length);
  }
}
