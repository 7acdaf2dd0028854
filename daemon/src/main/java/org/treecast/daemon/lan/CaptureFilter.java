package org.treecast.daemon.lan;

import java.io.IOException;
import java.lang.ref.Reference;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.treecast.config.IpAddress;
import org.treecast.config.IpPrefix;
import org.treecast.overlay.gateway.lan.InterfaceState;

/**
 * The classic BPF program that lets only IP multicast, broadcast and PIM through to the daemon. Of what leaves this
 * host it passes only packets from the interface's own addresses: those of local applications, and not what the gateway
 * has put on the LAN.
 */
final class CaptureFilter {
    private static final int SO_ATTACH_FILTER = 26;
    private static final int LOAD_WORD = 0x20;
    private static final int LOAD_BYTE = 0x30;
    private static final int AND = 0x54;
    private static final int OR_WITH_X = 0x4C;
    private static final int SHIFT_LEFT = 0x64;
    private static final int COPY_TO_X = 0x07;
    private static final int JUMP = 0x05;
    private static final int JUMP_IF_EQUAL = 0x15;
    private static final int RETURN = 0x06;
    private static final int ACCEPT = -1;
    private static final int PROTOCOL = -0x1000;
    private static final int PACKET_TYPE = PROTOCOL + 4;
    private static final int VLAN_TAG = PROTOCOL + 44;
    private static final int VLAN_ID = 0xFFF;
    private static final int VLAN_TAG_PRESENT = PROTOCOL + 48;
    private static final int IP_HEADER = -0x100000;
    private static final int OUTGOING = 4;
    private static final int PIM = 103;
    private static final int V6_FRAGMENT = 44;
    private static final int INSTRUCTION_BYTES = 8;
    /** Of each family. The kernel bounds the memory of a socket's filter. */
    private static final int MAX_ADDRESSES = 32;

    private record BpfInstruction(int code, int ifTrue, int ifFalse, int operand) {}

    private final List<BpfInstruction> program = new ArrayList<>();

    private CaptureFilter() {}

    /** Frames with a VLAN tag belong to another interface, unless its ID is 0 and it gives only a priority. */
    static void attach(int socket, InterfaceState state) throws IOException {
        var whole = new CaptureFilter();
        whole.add(LOAD_WORD, VLAN_TAG_PRESENT).program.add(new BpfInstruction(JUMP_IF_EQUAL, 4, 0, 0));
        whole.add(LOAD_WORD, VLAN_TAG).add(AND, VLAN_ID).returnUnless(0, 0).add(LOAD_WORD, PROTOCOL);
        for (boolean v4 : List.of(true, false)) {
            List<BpfInstruction> part = family(v4, state).program;
            whole.program.add(new BpfInstruction(JUMP_IF_EQUAL, 1, 0, v4 ? 0x0800 : 0x86DD));
            whole.add(JUMP, part.size()).program.addAll(part);
        }
        whole.add(RETURN, 0).attachTo(socket);
    }

    private static CaptureFilter family(boolean v4, InterfaceState state) {
        var part = new CaptureFilter();
        // Each comparison below jumps past the rest of them if it holds.
        part.add(LOAD_BYTE, IP_HEADER + (v4 ? 16 : 24))
                .add(AND, v4 ? 0xF0 : 0xFF)
                .add(JUMP_IF_EQUAL, v4 ? 0xE0 : 0xFF);
        part.add(LOAD_BYTE, IP_HEADER + (v4 ? 9 : 6)).add(JUMP_IF_EQUAL, PIM);
        if (v4) {
            part.add(LOAD_WORD, IP_HEADER + 16).add(JUMP_IF_EQUAL, -1);
            state.broadcastAddresses().stream()
                    .limit(MAX_ADDRESSES)
                    .forEach(broadcast -> part.add(JUMP_IF_EQUAL, (int) broadcast.low()));
        } else {
            // The next header, and that of a fragment header behind it, as one number.
            part.add(SHIFT_LEFT, Byte.SIZE)
                    .add(COPY_TO_X, 0)
                    .add(LOAD_BYTE, IP_HEADER + 40)
                    .add(OR_WITH_X, 0);
            part.add(JUMP_IF_EQUAL, (V6_FRAGMENT << Byte.SIZE) | PIM);
        }
        int end = part.add(RETURN, 0).program.size();
        for (int at = 0; at < end; at++) {
            BpfInstruction each = part.program.get(at);
            if (each.code == JUMP_IF_EQUAL) {
                part.program.set(at, new BpfInstruction(JUMP_IF_EQUAL, end - at - 1, 0, each.operand));
            }
        }
        part.add(LOAD_WORD, PACKET_TYPE).returnUnless(OUTGOING, ACCEPT);
        state.addresses().stream()
                .map(IpPrefix::address)
                .filter(own -> own.isV4() == v4)
                .limit(MAX_ADDRESSES)
                .forEach(own -> part.acceptFrom(own, IP_HEADER + (v4 ? 12 : 8)));
        return part.add(RETURN, 0);
    }

    private void acceptFrom(IpAddress own, int sourceAt) {
        ByteBuffer words = ByteBuffer.wrap(own.bytes());
        while (words.hasRemaining()) {
            add(LOAD_WORD, sourceAt + words.position());
            int word = words.getInt();
            program.add(new BpfInstruction(JUMP_IF_EQUAL, 0, 2 * (words.remaining() / Integer.BYTES) + 1, word));
        }
        add(RETURN, ACCEPT);
    }

    private CaptureFilter returnUnless(int value, int verdict) {
        program.add(new BpfInstruction(JUMP_IF_EQUAL, 1, 0, value));
        return add(RETURN, verdict);
    }

    private CaptureFilter add(int code, int operand) {
        program.add(new BpfInstruction(code, 0, 0, operand));
        return this;
    }

    private void attachTo(int socket) throws IOException {
        ByteBuffer code = Libc.struct(program.size() * INSTRUCTION_BYTES);
        ByteBuffer descriptor =
                Libc.struct(16).putShort(0, (short) program.size()).putLong(8, Libc.addressOf(code));
        for (BpfInstruction each : program) {
            code.putShort((short) each.code)
                    .put((byte) each.ifTrue)
                    .put((byte) each.ifFalse)
                    .putInt(each.operand);
        }
        try {
            Libc.check("filter", Libc.setOption(socket, Libc.SOL_SOCKET, SO_ATTACH_FILTER, descriptor));
        } finally {
            Reference.reachabilityFence(code);
        }
    }
}
