"""Runs against the daemon at $TREECAST_SOCKET."""

import array
import asyncio
import inspect
import unittest
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import treecast
import treecast.aio
from treecast._protocol import Inbox


class ClientTest(unittest.TestCase):
    def setUp(self):
        self.daemon = treecast.connect()
        self.addCleanup(self.daemon.close)

    def test_one_thread_may_send_more_than_the_window_before_it_receives(self):
        payloads = [bytes([number]) * treecast.MAX_MESSAGE_BYTES for number in range(24)] + [b"", b"\n"]
        self.daemon.join("big")
        for payload in payloads:
            self.daemon.send("big", payload)
        self.daemon.finish("big")

        self.assertEqual([self.daemon.receive().payload for _ in payloads], payloads)
        self.assertTrue(self.daemon.receive().done)
        self.assertIsNone(self.daemon.receive(timeout=0))

    def test_a_refusal_has_its_code_and_leaves_the_connection_usable(self):
        self.daemon.create("made", tree="mst")
        self.daemon.join("made")
        with self.assertRaises(treecast.Refused) as conflict:
            self.daemon.create("made", tree="balanced")
        with self.assertRaises(treecast.Refused) as unsent:
            self.daemon.send("not/a/group", b"x")
            self.daemon.receive()
        with self.assertRaises(ValueError):
            self.daemon.join("two words")

        self.assertEqual((conflict.exception.code, unsent.exception.code), ("conflict", "syntax"))
        self.assertEqual(self.daemon.tree("made")["owner"], self.daemon.status()["name"])
        self.daemon.delete("made")
        self.assertEqual(self.daemon.receive().code, "no-group")

    def test_a_latency_is_given_by_create_or_join(self):
        self.daemon.create("timed", latency="0.2s")
        self.daemon.join("viewed", latency="80ms")
        with self.assertRaises(treecast.Refused) as conflict:
            self.daemon.join("timed", latency="300ms")
        with self.assertRaises(treecast.Refused) as bloom:
            self.daemon.create("filtered", tree="bloom", latency="80ms")

        self.assertEqual((conflict.exception.code, bloom.exception.code), ("conflict", "syntax"))
        self.assertEqual([self.daemon.tree(group)["latency_ms"] for group in ("timed", "viewed")], [200, 80])
        self.daemon.delete("timed")

    def test_a_sender_hears_each_verdict_of_a_confirming_receiver(self):
        self.daemon.join("checked", confirm=True, wait=True)
        outcomes = []
        for taken in (True, False):
            with treecast.connect() as sender, ThreadPoolExecutor() as pool:
                sender.await_receivers("checked")
                self.assertEqual(sender.status()["waiting_senders"], ["checked"])
                sender.send("checked", b"x")
                receipts = pool.submit(sender.receipts, "checked", await_receivers=True)
                self.daemon.receive()
                self.daemon.confirm_reading("checked")
                self.daemon.confirm("checked", self.daemon.receive().sender, taken)
                outcomes += [member["outcome"] for member in receipts.result()["members"]]

        self.assertEqual(outcomes, ["received", "quit"])
        self.assertIn(self.daemon.daemon_name, self.daemon.hosts()["names"])

    def test_events_come_in_order_and_only_after_the_number_given(self):
        """The daemon must have had an event, as it has once it is linked to another."""
        reply = self.daemon.events(wait=True)
        first = reply["events"][0]
        later = self.daemon.events(after=first["seq"])

        self.assertEqual(set(first), {"seq", "time", "level", "kind", "text", "fields"})
        self.assertEqual(reply["events"][-1]["seq"], reply["last"])
        self.assertEqual(later["events"][: len(reply["events"]) - 1], reply["events"][1:])
        self.assertNotIn(first, later["events"])
        self.assertIsNone(self.daemon.receive(timeout=0))

    def test_a_missing_daemon_is_named(self):
        with self.assertRaisesRegex(ConnectionError, "no daemon at /nonexistent"):
            treecast.connect("/nonexistent")

    def test_a_value_of_the_wrong_type_says_what_to_give_and_sends_nothing(self):
        self.daemon.join("typed")
        for wrong, cure in (
            (lambda: self.daemon.send("typed", "text"), r"must be bytes, not str; .*\.encode\(\)"),
            (lambda: self.daemon.enqueue("typed", 5), "must be bytes, not int"),
            (lambda: self.daemon.join(b"typed"), "must be a str, not bytes"),
            (lambda: self.daemon.join("typed", latency=200), "needs a unit"),
        ):
            with self.assertRaisesRegex(TypeError, cure):
                wrong()
        self.daemon.send("typed", array.array("H", [0x4141, 0x4242]))

        self.assertEqual(self.daemon.receive()[2:], (1, b"AABB"))

    def test_enqueued_messages_keep_their_order_and_leave_by_the_close(self):
        self.daemon.join("batched")
        with treecast.connect() as sender:
            for number in range(5000):
                (sender.send if number == 77 else sender.enqueue)("batched", str(number).encode())
            sender.status()
            sender.enqueue("batched", b"last")

        self.assertEqual([self.daemon.receive().text for _ in range(5001)], [*map(str, range(5000)), "last"])

    def test_a_refusal_that_no_call_has_raised_is_a_warning_at_the_close(self):
        self.daemon.send("not/a/group", b"x")
        self.daemon.status()

        with self.assertWarnsRegex(RuntimeWarning, "a message was not sent"):
            self.daemon.close()

    def test_a_standing_join_has_its_bridges_and_is_listed(self):
        urls = ["udp://127.0.0.1:9", "udp://127.0.0.1:19"]
        self.daemon.stay("kept", to=urls, latency=timedelta(seconds=0.25))
        joined = next(group for group in self.daemon.status()["groups"] if group["group"] == "kept")
        listed = next(group for group in self.daemon.groups()["groups"] if group["group"] == "kept")
        self.daemon.unstay("kept")

        self.assertEqual((joined["to"], listed["latency_ms"], listed["members"]), (urls, 250, 1))
        self.assertIn("findings", self.daemon.doctor())
        with self.assertRaisesRegex(treecast.Refused, "not a revocation"):
            self.daemon.revoke("nonsense")


class InboxTest(unittest.TestCase):
    def test_input_may_be_cut_at_any_byte(self):
        data = b"MSG g s 1 3\na\nb\nFUTURE word\nOK PING {}\nMSG g s 2 0\n\nGAP g s 3 4\nEND g s done\n"
        for size in range(1, len(data)):
            inbox, replies = Inbox(), []
            inbox.awaited.append(replies.append)
            for start in range(0, len(data), size):
                inbox.feed(data[start : start + size])

            self.assertEqual([inbox.take()[2:] for _ in range(4)], [(1, b"a\nb"), (2, b""), (3, 4), (True,)])
            self.assertEqual((replies, inbox.kept_bytes), (["OK PING {}"], 0))


class AsyncClientTest(unittest.IsolatedAsyncioTestCase):
    async def asyncSetUp(self):
        self.daemon = await treecast.aio.connect()
        self.addAsyncCleanup(self.daemon.close)

    def test_it_has_each_method_of_the_blocking_client_with_the_same_parameters(self):
        def methods(form):
            return {name: inspect.signature(each) for name, each in vars(form).items() if not name.startswith("_")}

        self.assertEqual(methods(treecast.aio.Connection), methods(treecast.Connection))

    async def test_one_task_may_send_more_than_the_window_before_it_receives(self):
        payloads = [bytes([number]) * treecast.MAX_MESSAGE_BYTES for number in range(24)]
        await self.daemon.join("async-big")
        for payload in payloads:
            await self.daemon.send("async-big", payload)
        await self.daemon.finish("async-big")

        received = []
        async for event in self.daemon:
            if isinstance(event, treecast.End):
                break
            received.append(event.payload)
        self.assertEqual(received, payloads)
        self.assertIsNone(await self.daemon.receive(timeout=0))

    async def test_cancelled_calls_lose_no_event_and_leave_the_replies_in_order(self):
        await self.daemon.join("async-cancelled")
        calls = [asyncio.ensure_future(call) for call in (self.daemon.receive(), self.daemon.status())]
        await asyncio.sleep(0)
        for call in calls:
            call.cancel()
        await self.daemon.send("async-cancelled", b"kept")

        tree, hosts = await asyncio.gather(self.daemon.tree("async-cancelled"), self.daemon.hosts())
        self.assertEqual((tree["group"], list(hosts)), ("async-cancelled", ["names"]))
        self.assertEqual((await self.daemon.receive()).payload, b"kept")

    async def test_the_close_hands_over_all_that_was_sent(self):
        await self.daemon.join("async-closed")
        async with await treecast.aio.connect() as sender:
            await sender.send("async-closed", bytes(treecast.MAX_MESSAGE_BYTES))
            await sender.enqueue("async-closed", b"last")

        self.assertEqual([len((await self.daemon.receive()).payload) for _ in range(2)], [1 << 20, 4])
        with self.assertRaisesRegex(ConnectionError, "closed"):
            await sender.status()

    async def test_a_sender_that_waits_for_room_can_be_cancelled(self):
        async def flood():
            async with await treecast.aio.connect() as sender:
                while True:
                    await sender.send("async-full", bytes(treecast.MAX_MESSAGE_BYTES))

        with treecast.connect() as deaf:
            deaf.join("async-full")
            sending = asyncio.ensure_future(flood())
            await asyncio.wait([sending], timeout=1)
            sending.cancel()
            await asyncio.wait([sending], timeout=10)

            self.assertTrue(sending.cancelled())

    async def test_errors_are_those_of_the_blocking_client(self):
        with self.assertRaisesRegex(ConnectionError, "no daemon at /nonexistent"):
            await treecast.aio.connect("/nonexistent")
        with self.assertRaisesRegex(TypeError, "not str"):
            await self.daemon.send("news", "text")
        await self.daemon.send("not/a/group", b"x")
        with self.assertRaises(treecast.Refused) as unsent:
            await self.daemon.receive()

        self.assertEqual(unsent.exception.code, "syntax")


if __name__ == "__main__":
    unittest.main()
