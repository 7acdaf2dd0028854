package org.treecast.overlay.wire;

import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufAllocator;
import io.netty.buffer.ByteBufUtil;
import io.netty.buffer.Unpooled;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.treecast.overlay.wire.Frame.Ack;
import org.treecast.overlay.wire.Frame.Connect;
import org.treecast.overlay.wire.Frame.ConnectAck;
import org.treecast.overlay.wire.Frame.DialBack;
import org.treecast.overlay.wire.Frame.Disconnect;
import org.treecast.overlay.wire.Frame.Duplicate;
import org.treecast.overlay.wire.Frame.Echo;
import org.treecast.overlay.wire.Frame.Gossip;
import org.treecast.overlay.wire.Frame.Hello;
import org.treecast.overlay.wire.Frame.Introduce;
import org.treecast.overlay.wire.Frame.LaneCall;
import org.treecast.overlay.wire.Frame.LaneKey;
import org.treecast.overlay.wire.Frame.LinkState;
import org.treecast.overlay.wire.Frame.Mark;
import org.treecast.overlay.wire.Frame.Marker;
import org.treecast.overlay.wire.Frame.MarkerEcho;
import org.treecast.overlay.wire.Frame.Missing;
import org.treecast.overlay.wire.Frame.Mum;
import org.treecast.overlay.wire.Frame.Need;
import org.treecast.overlay.wire.Frame.Open;
import org.treecast.overlay.wire.Frame.Ping;
import org.treecast.overlay.wire.Frame.Receipts;
import org.treecast.overlay.wire.Frame.Reflection;
import org.treecast.overlay.wire.Frame.Rest;
import org.treecast.overlay.wire.Frame.Revoked;
import org.treecast.overlay.wire.Frame.Roll;
import org.treecast.overlay.wire.Frame.Routed;
import org.treecast.overlay.wire.Frame.StandbyHint;
import org.treecast.overlay.wire.Frame.StandbyRequest;
import org.treecast.overlay.wire.Frame.Vouch;
import org.treecast.overlay.wire.Message.Announce;
import org.treecast.overlay.wire.Message.Answer;
import org.treecast.overlay.wire.Message.Ask;
import org.treecast.overlay.wire.Message.Audience;
import org.treecast.overlay.wire.Message.CallMe;
import org.treecast.overlay.wire.Message.Canvass;
import org.treecast.overlay.wire.Message.Captured;
import org.treecast.overlay.wire.Message.ChannelRate;
import org.treecast.overlay.wire.Message.Decline;
import org.treecast.overlay.wire.Message.Deleted;
import org.treecast.overlay.wire.Message.Denied;
import org.treecast.overlay.wire.Message.Enlist;
import org.treecast.overlay.wire.Message.Fetch;
import org.treecast.overlay.wire.Message.FormerMembers;
import org.treecast.overlay.wire.Message.Found;
import org.treecast.overlay.wire.Message.Get;
import org.treecast.overlay.wire.Message.Grant;
import org.treecast.overlay.wire.Message.GroupList;
import org.treecast.overlay.wire.Message.Identify;
import org.treecast.overlay.wire.Message.Join;
import org.treecast.overlay.wire.Message.Leave;
import org.treecast.overlay.wire.Message.ListGroups;
import org.treecast.overlay.wire.Message.ListMembers;
import org.treecast.overlay.wire.Message.MemberList;
import org.treecast.overlay.wire.Message.NotHere;
import org.treecast.overlay.wire.Message.Offer;
import org.treecast.overlay.wire.Message.Probe;
import org.treecast.overlay.wire.Message.PunchAnswer;
import org.treecast.overlay.wire.Message.PunchOffer;
import org.treecast.overlay.wire.Message.PunchSignal;
import org.treecast.overlay.wire.Message.Put;
import org.treecast.overlay.wire.Message.Renew;
import org.treecast.overlay.wire.Message.Renewed;
import org.treecast.overlay.wire.Message.Repair;
import org.treecast.overlay.wire.Message.Replica;
import org.treecast.overlay.wire.Message.Response;
import org.treecast.overlay.wire.Message.Seek;
import org.treecast.overlay.wire.Message.Subscribe;
import org.treecast.overlay.wire.Message.Survey;
import org.treecast.overlay.wire.Message.Surveyed;
import org.treecast.overlay.wire.Message.Tallied;
import org.treecast.overlay.wire.Message.TransitReport;
import org.treecast.overlay.wire.Message.TreeUplinks;
import org.treecast.overlay.wire.Message.Unsubscribe;
import org.treecast.overlay.wire.Message.UplinkQuery;
import org.treecast.overlay.wire.Message.UplinkReport;
import org.treecast.overlay.wire.Message.Vote;

/** Turns frames, messages and directory values into bytes and back. Reading throws {@link MalformedException}. */
public final class Codec {
    /** The type codes of the frames that are laid out by hand, because they are the hot path. */
    public static final int BATCH = 0;

    public static final int TIMED_BATCH = 251;
    public static final int PADDING = 252;
    public static final int FRAGMENT = 253;
    public static final int BLOOM = 254;
    public static final int TRANSIT = 255;
    /** A frame's type code is its place here, counted from 1. New types go at the end. */
    private static final List<Class<? extends Frame>> FRAMES = List.of(
            Hello.class,
            Ping.class,
            Introduce.class,
            DialBack.class,
            Gossip.class,
            Routed.class,
            Connect.class,
            ConnectAck.class,
            Disconnect.class,
            Open.class,
            Need.class,
            Missing.class,
            Mark.class,
            Ack.class,
            LinkState.class,
            Mum.class,
            Roll.class,
            Revoked.class,
            Echo.class,
            Receipts.class,
            Marker.class,
            MarkerEcho.class,
            LaneKey.class,
            LaneCall.class,
            StandbyHint.class,
            StandbyRequest.class,
            Rest.class,
            Vouch.class,
            Reflection.class,
            Duplicate.class);

    private static final int PING = FRAMES.indexOf(Ping.class) + 1;
    private static final int REST = FRAMES.indexOf(Rest.class) + 1;

    /** A message's type code is its place here, in the same way. */
    private static final List<Class<? extends Message>> MESSAGES = List.of(
            CallMe.class,
            Get.class,
            Put.class,
            Found.class,
            Join.class,
            Probe.class,
            Leave.class,
            Response.class,
            Announce.class,
            NotHere.class,
            Replica.class,
            Canvass.class,
            Vote.class,
            Enlist.class,
            Ask.class,
            Answer.class,
            Deleted.class,
            Fetch.class,
            Repair.class,
            Seek.class,
            Captured.class,
            Offer.class,
            Tallied.class,
            Renew.class,
            Renewed.class,
            Subscribe.class,
            Grant.class,
            Decline.class,
            Unsubscribe.class,
            Survey.class,
            Surveyed.class,
            Denied.class,
            ListMembers.class,
            MemberList.class,
            Identify.class,
            FormerMembers.class,
            UplinkReport.class,
            UplinkQuery.class,
            TreeUplinks.class,
            ChannelRate.class,
            TransitReport.class,
            Audience.class,
            PunchOffer.class,
            PunchAnswer.class,
            PunchSignal.class,
            ListGroups.class,
            GroupList.class);

    private Codec() {}

    public static ByteBuf encode(Frame frame, ByteBufAllocator allocator) {
        return write(frame, allocator.buffer().writeByte(FRAMES.indexOf(frame.getClass()) + 1));
    }

    /** With a record behind its fields, which a daemon that does not know of it ignores. */
    public static ByteBuf encode(Frame frame, Object extension, ByteBufAllocator allocator) {
        return write(extension, encode(frame, allocator));
    }

    /** All of the frame but its message, which is its last field, so that a long one need not be copied. */
    public static ByteBuf encodeHead(Routed frame, ByteBufAllocator allocator) {
        ByteBuf empty = encode(new Routed(frame.to(), frame.path(), Bytes.NONE), allocator);
        return write(frame.message().array().length, empty.writerIndex(empty.writerIndex() - 1));
    }

    /** Reads what follows a frame that has just been decoded, if its sender added anything. */
    public static <T> Optional<T> decodeExtension(Class<T> type, ByteBuf rest) {
        return rest.isReadable() ? Optional.of(read(type, rest)) : Optional.empty();
    }

    public static Bytes encode(Message message) {
        return toBytes(write(message, Unpooled.buffer().writeByte(MESSAGES.indexOf(message.getClass()) + 1)));
    }

    /** Null for a type that a later version added. */
    public static @Nullable Frame decodeFrame(ByteBuf in) {
        return readTagged(FRAMES, in);
    }

    /** Null for a type that a later version added. */
    public static @Nullable Message decodeMessage(Bytes bytes) {
        return decodeMessage(Unpooled.wrappedBuffer(bytes.array()));
    }

    /** Leaves the buffer at whatever follows the message's fields. */
    public static @Nullable Message decodeMessage(ByteBuf in) {
        return readTagged(MESSAGES, in);
    }

    /** Whether an encoded message is of this type. It looks at nothing else. */
    public static boolean isOfType(Class<? extends Message> type, Bytes message) {
        return message.array().length > 0 && message.array()[0] == MESSAGES.indexOf(type) + 1;
    }

    /** Whether an encoded frame that starts with this byte only keeps its link alive. */
    public static boolean isHeartbeat(byte type) {
        return type == PING || type == REST;
    }

    /** With no type code: the reader knows what to expect. */
    public static Bytes encodeValue(Object value) {
        return toBytes(write(value, Unpooled.buffer()));
    }

    public static <T> T decodeValue(Class<T> type, Bytes bytes) {
        return read(type, Unpooled.wrappedBuffer(bytes.array()));
    }

    private static ByteBuf write(Object value, ByteBuf out) {
        WireFormat.of(value.getClass()).writer().accept(out, value);
        return out;
    }

    private static <T> @Nullable T readTagged(List<Class<? extends T>> types, ByteBuf in) {
        if (!in.isReadable()) {
            throw new MalformedException("nothing where a type was due");
        }
        int index = in.readUnsignedByte() - 1;
        return index >= 0 && index < types.size() ? read(types.get(index), in) : null;
    }

    /** Bytes left over are ignored, so that a later version may append fields. */
    private static <T> T read(Class<T> type, ByteBuf in) {
        try {
            return type.cast(WireFormat.of(type).reader().apply(in));
        } catch (IndexOutOfBoundsException e) {
            throw new MalformedException("a " + type.getSimpleName() + " cut short");
        }
    }

    private static Bytes toBytes(ByteBuf buffer) {
        Bytes bytes = new Bytes(ByteBufUtil.getBytes(buffer));
        buffer.release();
        return bytes;
    }
}
