"""Runs against the daemon at $TREECAST_SOCKET."""

import unittest
from concurrent.futures import ThreadPoolExecutor

import treecast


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


if __name__ == "__main__":
    unittest.main()
