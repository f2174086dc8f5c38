package leasefs.redirector.journal;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;
import leasefs.cache.Range;
import leasefs.cache.Slices;

/** What one close adds to a stored file, or all that is saved of a file. */
public record Batch(List<Slices> data, List<Range> delivered, Commit commit)
    implements AutoCloseable {

  /** Adds the batch to a file, which is made if need be. On failure the file keeps its length. */
  void appendTo(Path file, Target target, boolean durably) throws IOException {
    List<ByteBuffer> out = new ArrayList<>();
    try (FileChannel channel = Private.openForWriting(file)) {
      long start = channel.size();
      if (start == 0) {
        out.add(Format.preamble());
        frame(out, List.of(Format.encode(target)));
      }
      addRecords(out);
      try {
        channel.position(start);
        ByteBuffer[] buffers = out.toArray(ByteBuffer[]::new);
        while (buffers[buffers.length - 1].hasRemaining()) {
          channel.write(buffers);
        }
        if (durably) {
          channel.force(true);
        }
      } catch (IOException e) {
        channel.truncate(start);
        throw e;
      }
    }
  }

  private void addRecords(List<ByteBuffer> out) {
    for (Range range : delivered) {
      ByteBuffer body = Format.body(Format.DELIVERED, 2, List.of());
      frame(out, List.of(body.putLong(range.start()).putLong(range.end()).flip()));
    }
    for (Slices slices : data) {
      for (long done = 0; done < slices.range().length(); done += Format.MAX_DATA) {
        List<ByteBuffer> body = new ArrayList<>();
        long offset = slices.range().start() + done;
        body.add(Format.body(Format.DATA, 1, List.of()).putLong(offset).flip());
        body.addAll(slices.buffers(done, Format.MAX_DATA));
        frame(out, body);
      }
    }
    frame(out, List.of(Format.encode(commit)));
  }

  private static void frame(List<ByteBuffer> out, List<ByteBuffer> body) {
    CRC32C crc = new CRC32C();
    int length = 0;
    for (ByteBuffer part : body) {
      length += part.remaining();
      crc.update(part.duplicate());
    }
    out.add(ByteBuffer.allocate(Format.RECORD_HEAD).putInt(length).putInt(~length).flip());
    out.addAll(body);
    out.add(ByteBuffer.allocate(Integer.BYTES).putInt(0, (int) crc.getValue()));
  }

  @Override
  public void close() {
    data.forEach(Slices::close);
  }
}
