package org.treecast.overlay.lane;

import io.netty.buffer.ByteBuf;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.MalformedException;

/** The content of one of a lane's packets, once it is decrypted. The layout is by hand, since it is the hot path. */
public sealed interface LanePacket {
    int DATA = 1;
    int REPORT = 2;
    int PROBE = 3;

    /** The type and the floor. */
    int DATA_HEADER_BYTES = 5;

    int CHUNK_HEADER_BYTES = 8;

    /** A frame's number is less than this far above the floor. */
    int FRAME_WINDOW = 1 << 15;

    /** A report covers this many words of 64 packets each. */
    int REPORT_WORDS = 4;

    /** @param floor its sender will send nothing more of the frames below this number */
    record Data(int floor, List<Piece> pieces) implements LanePacket {}

    /** Part {@code index} of the {@code count} parts of a frame. The bytes are lent. */
    record Piece(int frame, int index, int count, ByteBuf bytes) {}

    /**
     * Says which packets have come. Any that it leaves out is thereby asked for again.
     *
     * @param newest the low 32 bits of the highest packet number
     * @param arrivedAt when that packet came, on the reporter's clock
     * @param heldNanos how long ago that was
     * @param arrived bit {@code n} stands for the packet {@code n} below the newest
     */
    @SuppressWarnings("ArrayRecordComponent") // Never compared.
    record Arrivals(int newest, long arrivedAt, long heldNanos, long[] arrived) implements LanePacket {
        boolean covers(long below) {
            return below >= 0
                    && below < REPORT_WORDS * Long.SIZE
                    && (arrived[(int) below / Long.SIZE] & (1L << below)) != 0;
        }

        void write(ByteBuf out) {
            out.writeByte(REPORT).writeInt(newest).writeLong(arrivedAt);
            out.writeInt((int) Math.min(heldNanos, Integer.MAX_VALUE));
            for (long word : arrived) {
                out.writeLong(word);
            }
        }
    }

    /** Asks only for a report. It may be padded, to try a size. */
    record Poke() implements LanePacket {}

    /** Null for a type that a later version added. */
    static @Nullable LanePacket read(ByteBuf in) {
        try {
            return switch (in.readUnsignedByte()) {
                case DATA -> readData(in);
                case REPORT -> readArrivals(in);
                case PROBE -> new Poke();
                default -> null;
            };
        } catch (IndexOutOfBoundsException e) {
            throw new MalformedException("a lane's packet cut short");
        }
    }

    private static Data readData(ByteBuf in) {
        int floor = in.readInt();
        List<Piece> pieces = new ArrayList<>(1);
        while (in.isReadable()) {
            int above = in.readUnsignedShort();
            int index = in.readUnsignedShort();
            int count = in.readUnsignedShort();
            ByteBuf bytes = in.readSlice(in.readUnsignedShort());
            if (above >= FRAME_WINDOW || index >= count || !bytes.isReadable()) {
                throw new MalformedException("a part of a frame with impossible numbers");
            }
            pieces.add(new Piece(floor + above, index, count, bytes));
        }
        return new Data(floor, pieces);
    }

    private static Arrivals readArrivals(ByteBuf in) {
        int newest = in.readInt();
        long arrivedAt = in.readLong();
        long held = in.readUnsignedInt();
        long[] arrived = new long[REPORT_WORDS];
        for (int i = 0; i < arrived.length; i++) {
            arrived[i] = in.readLong();
        }
        return new Arrivals(newest, arrivedAt, held, arrived);
    }
}
