// Asks the daemon for its status, its events, the groups and one tree, again and again. All that it says is set as text, never as markup.

import { bitRate, bytes, drawTree, millis, uplinkUse } from "./tree.js";

const MAX_ROWS = 200;
const MAX_EVENTS = 30;
const MAX_EVENTS_OF_A_KIND = 5;
// Each listing asks every owner in the network.
const LISTING_INTERVAL_MS = 5000;
const NO_EVENTS = { started: null, last: 0, events: [] };

let status = null;
let shown = null;
let network = [];
let recent = NO_EVENTS;

async function ask(path) {
  const response = await fetch(path, { signal: AbortSignal.timeout(10_000) });
  if (!response.ok) {
    throw new Error(await response.text());
  }
  return response.json();
}

function say(id, text) {
  const element = document.getElementById(id);
  if (element.textContent !== text) {
    element.textContent = text;
  }
}

function table(id, headings, rows) {
  const lines = rows.length ? [headings, ...rows.slice(0, MAX_ROWS)] : [["None"]];
  d3.select(`#${id}`).selectAll("tr").data(lines, (line) => line[0]).join("tr").each(function (line) {
    d3.select(this).selectAll("th, td").data(line).join(line === headings ? "th" : "td")
      .filter(function (cell) { return this.textContent !== String(cell); }).text((cell) => cell);
  });
}

function groupNames() {
  const own = status.groups.map((group) => group.group).sort();
  return [...new Set([...own, ...status.channels.map((channel) => channel.channel), ...network.map((group) => group.group)])];
}

function chosenGroup() {
  return new URLSearchParams(location.hash.slice(1)).get("group") ?? groupNames()[0];
}

function listGroups() {
  const names = groupNames().filter((name) => name.includes(document.getElementById("filter").value));
  const chosen = chosenGroup();
  d3.select("#groups").selectAll("li").data(names.slice(0, MAX_ROWS), (name) => name)
    .join((enter) => enter.append("li").call((item) => item.append("a").text((name) => name)))
    .select("a").attr("href", (group) => `#${new URLSearchParams({ group })}`).attr("aria-current", (name) => name === chosen);
  say("more", names.length > MAX_ROWS ? `and ${names.length - MAX_ROWS} more` : "");
}

function ownUplink({ uplink }) {
  const origin = uplink.capacity_bytes_per_s === null ? "never full" : uplink.declared ? "declared" : "measured";
  return `uplink ${uplinkUse(uplink) || "idle"} (${origin})`;
}

function heldBack(bottleneck) {
  const where = bottleneck.kind === "uplink" ? "the uplink of" : "the path to";
  const starved = bottleneck.starved_members ? `; ${bottleneck.starved_members} starved` : "";
  return `Held back by ${where} ${bottleneck.member} (${bitRate(bottleneck.bytes_per_s)})${starved}`;
}

function showStatus() {
  document.title = `${status.name} · Treecast`;
  say("daemon", status.name);
  say("summary", `version ${status.version} · ${status.addresses[0] ?? "hidden"} · history ${bytes(status.history_bytes)} · ${ownUplink(status)}`);
  listGroups();
  table("links", ["Peer", "Address", "Over", "RTT", "Sending"], [
    ...status.links.map((link) => [link.peer, link.address, link.transport, link.silent ? "silent" : millis(link.rtt_ms),
      bitRate(link.bytes_per_s) + (link.thin ? ", thin path" : "")]),
    ...status.peers.filter((peer) => peer.problem).map((peer) => [peer.address, peer.problem, "–", "down", "–"]),
  ]);
  table("lanes", ["Peer", "Lane", "Loss out", "Loss in", "Repairs", "Expired"], status.links.filter((link) => link.lane)
    .map(({ peer, lane }) => [peer, lane.congested ? `held to ${bitRate(lane.limit_bytes_per_s)}` : lane.state,
      d3.format(".1%")(lane.loss), d3.format(".1%")(lane.incoming_loss), lane.repairs, lane.expired]));
  table("timing", ["Group", "From", "Late", "Missed", "Margin", "Needs"], status.groups.filter((group) => group.timing)
    .map(({ group, timing }) => [group, timing.from, timing.late, timing.missed,
      ...[timing.margin_ms, timing.needed_ms].map((ms) => ms === null ? "–" : `${Math.round(ms)} ms`)]));
  table("laggards", ["Group", "Laggards", "Missed here"], status.groups.filter((group) => group.laggards.length || group.missed)
    .map((group) => [group.group, group.laggards.join(", ") || "–", group.missed]));
  table("tunnels", ["Site", "Channels in", "Out", "Received", "Sent"], status.tunnels
    .map((each) => [each.peer, each.channels_in, each.channels_out, bytes(each.bytes_in), bytes(each.bytes_out)]));
}

// Keeps the latest few of each kind, so that a storm of one kind does not hide the event that caused it.
function showEvents(reply) {
  const newestFirst = [...reply.events.reverse(), ...recent.events];
  const events = d3.groups(newestFirst, (event) => event.kind).flatMap(([, ofKind]) => ofKind.slice(0, MAX_EVENTS_OF_A_KIND))
    .sort((a, b) => b.seq - a.seq).slice(0, MAX_EVENTS);
  recent = { started: reply.started, last: reply.last, events };
  d3.select("#changes").selectAll("tr").data(events, (event) => `${reply.started} ${event.seq}`).join((enter) => enter.append("tr")
    .attr("class", (event) => event.level)
    .call((row) => row.append("td").attr("title", (event) => event.time).text((event) => new Date(event.time).toLocaleTimeString()))
    .call((row) => row.append("td").text((event) => event.text)));
  const hidden = reply.last - events.length;
  say("more-changes", hidden ? `${hidden} more not shown; see treecast events` : events.length ? "" : "None");
}

function showTree(name, tree) {
  shown = tree;
  say("group", name ?? "No groups");
  say("about", tree ? `${tree.strategy}, ${tree.delivery} · ${tree.members.length} members · owner ${tree.owner} · backups ${tree.backups.join(", ") || "none"}` : "");
  say("bottleneck", tree?.bottleneck ? heldBack(tree.bottleneck) : "");
  drawTree(tree, status.groups.find((group) => group.group === name)?.laggards ?? [], status.id);
}

async function refreshTree() {
  const group = status && chosenGroup();
  if (!status) {
    return;
  }
  try {
    const tree = group ? await ask(`api/tree?${new URLSearchParams({ group })}`) : null;
    if (group === chosenGroup()) {
      showTree(group, tree);
    }
  } catch (failure) {
    showTree(group, shown?.group === group ? shown : null);
    say("about", failure.message);
  }
}

async function refreshNetwork() {
  try {
    const listing = await ask("api/groups");
    network = listing.groups;
    table("network", ["Group", "Settings", "Owner", "Members", "Rate"], network.map((group) => [group.group,
      `${group.strategy}, ${group.delivery}${group.latency_ms ? ` (${group.latency_ms} ms)` : ""}`,
      group.owner, group.members ?? "–", group.bytes_per_s ? bitRate(group.bytes_per_s) : "idle"]));
    say("unanswered", listing.unanswered.length ? `No answer from ${listing.unanswered.join(", ")}` : "");
  } catch {
    say("unanswered", "This list may be out of date.");
  }
}

async function refreshEvents() {
  const reply = await ask(`api/events?after=${recent.last}`);
  if (recent.started && recent.started !== reply.started) {
    // The daemon has restarted, and numbers its events from 1 again.
    recent = NO_EVENTS;
    return refreshEvents();
  }
  showEvents(reply);
}

async function refreshStatus() {
  try {
    status = await ask("api/status");
    say("trouble", status.revoked ? "This host's credential has been revoked." : "");
    showStatus();
    await refreshEvents();
  } catch {
    say("trouble", "The daemon does not answer. This is what it last said.");
  }
}

// A daemon in thousands of groups is asked less often.
async function repeat(step, pause = () => 1000 + (status?.groups.length ?? 0)) {
  for (;;) {
    await step();
    await new Promise((wake) => setTimeout(wake, pause()));
  }
}

document.getElementById("filter").addEventListener("input", () => status && listGroups());
addEventListener("hashchange", () => status && (listGroups(), refreshTree()));
await refreshStatus();
repeat(refreshStatus);
repeat(refreshTree);
repeat(refreshNetwork, () => LISTING_INTERVAL_MS + network.length);
