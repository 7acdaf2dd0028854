// Asks the daemon for its status and for one tree, again and again. All that it says is set as text, never as markup.

import { bytes, drawTree, millis } from "./tree.js";

const MOST_ROWS = 200;
const MOST_CHANGES = 8;

let status = null;
let shown = null;
let changes = [];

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
  const lines = rows.length ? [headings, ...rows.slice(0, MOST_ROWS)] : [["None"]];
  d3.select(`#${id}`).selectAll("tr").data(lines, (line) => line[0]).join("tr").each(function (line) {
    d3.select(this).selectAll("th, td").data(line).join(line === headings ? "th" : "td")
      .filter(function (cell) { return this.textContent !== String(cell); }).text((cell) => cell);
  });
}

function groupNames() {
  return [...status.groups.map((group) => group.group).sort(), ...status.channels.map((channel) => channel.channel)];
}

function chosenGroup() {
  return new URLSearchParams(location.hash.slice(1)).get("group") ?? groupNames()[0];
}

function listGroups() {
  const names = groupNames().filter((name) => name.includes(document.getElementById("filter").value));
  const chosen = chosenGroup();
  d3.select("#groups").selectAll("li").data(names.slice(0, MOST_ROWS), (name) => name)
    .join((enter) => enter.append("li").call((item) => item.append("a").text((name) => name)))
    .select("a").attr("href", (group) => `#${new URLSearchParams({ group })}`).attr("aria-current", (name) => name === chosen);
  say("more", names.length > MOST_ROWS ? `and ${names.length - MOST_ROWS} more` : "");
}

function showStatus() {
  document.title = `${status.name} · Treecast`;
  say("daemon", status.name);
  say("summary", `version ${status.version} · ${status.addresses[0] ?? "hidden"} · history ${bytes(status.history_bytes)}`);
  listGroups();
  table("links", ["Peer", "Address", "Over", "RTT"], [
    ...status.links.map((link) => [link.peer, link.address, link.transport, link.silent ? "silent" : millis(link.rtt_ms)]),
    ...status.peers.filter((peer) => peer.problem).map((peer) => [peer.address, peer.problem, "–", "down"]),
  ]);
  table("laggards", ["Group", "Laggards", "Missed here"], status.groups.filter((group) => group.laggards.length || group.missed)
    .map((group) => [group.group, group.laggards.join(", ") || "–", group.missed]));
  table("tunnels", ["Site", "Channels in", "Out", "Received", "Sent"], status.tunnels
    .map((each) => [each.peer, each.channels_in, each.channels_out, bytes(each.bytes_in), bytes(each.bytes_out)]));
}

function differences(before, after) {
  const was = d3.index(before.members, (member) => member.id);
  const is = d3.index(after.members, (member) => member.id);
  return [
    ...before.members.filter((member) => !is.has(member.id)).map((member) => `${member.name} is gone`),
    ...after.members.filter((member) => was.get(member.id)?.parent_id !== member.parent_id).map((member) =>
      member.parent === null ? `${member.name} is the owner`
        : `${member.name} ${was.has(member.id) ? "moved" : "joined"} under ${member.parent}`),
  ];
}

function showTree(name, tree) {
  const news = tree && shown?.group === name ? differences(shown, tree) : [];
  const time = new Date().toLocaleTimeString();
  changes = [...news.map((text) => [`${time} ${text}`, name]), ...changes].slice(0, MOST_CHANGES);
  table("changes", ["What", "Group"], changes);
  shown = tree;
  say("group", name ?? "No groups");
  say("about", tree ? `${tree.strategy}, ${tree.delivery} · ${tree.members.length} members · owner ${tree.owner} · backups ${tree.backups.join(", ") || "none"}` : "");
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

async function refreshStatus() {
  try {
    status = await ask("api/status");
    say("trouble", status.revoked ? "This host's credential has been revoked." : "");
    showStatus();
  } catch {
    say("trouble", "The daemon does not answer. This is what it last said.");
  }
}

// A daemon in thousands of groups is asked less often.
async function repeat(step) {
  for (;;) {
    await step();
    await new Promise((wake) => setTimeout(wake, 1000 + (status?.groups.length ?? 0)));
  }
}

document.getElementById("filter").addEventListener("input", () => status && listGroups());
addEventListener("hashchange", () => status && (listGroups(), refreshTree()));
await refreshStatus();
repeat(refreshStatus);
repeat(refreshTree);
