package leasefs.model;

/**
 * The server's end of one TCP connection. To lose a connection without the server noticing, just
 * stop carrying its bytes.
 */
public interface ServerConnection {
  /** The way to the client. Its methods must not call the server. */
  interface Peer {
    /** One whole frame, with its four bytes of length. The array is the peer's to keep. */
    void send(byte[] frame);

    /** The server ended the connection: it crashed, or the client broke the protocol. */
    void closed();
  }

  /** Names the connection in events. Counts from 1, and is never used again. */
  int id();

  /** Takes bytes of the TCP stream, cut anywhere. Once the connection has ended it ignores them. */
  void receive(byte[] bytes);

  /** The server notices that the connection is gone. Durable opens wait, and all others close. */
  void disconnect();
}
