// Writes the edits into the mission's text, and leaves the rest of the text as it was.

const RATES = { growth: null, reduction: null, initial: 0, ceiling: null, every: null };  // each with its default
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function missionText(mission, edited) {
  const key = name => mission.json ? `"${name}": ` : `${name}: `;
  const list = numbers => `[${numbers.join(", ")}]`;
  const pairs = object => Object.entries(object).map(([name, text]) => key(name) + text);
  const mapping = object => `{${pairs(object).join(", ")}}`;
  const quoted = name => !mission.json && /^[a-z_]\w*$/i.test(name) && !/^null$/i.test(name) ? name : JSON.stringify(name);
  const edits = [], replace = (span, text) => edits.push({ ...span, text });
  const insertAfter = (span, text) => {
    const [comment] = characters.slice(span.end, span.end + 500).join("").match(span.separator === ", " ? /^/ : /^( *#.*)?/);
    const end = span.end + [...comment].length;
    replace({ start: end, end }, span.separator + text);
  };
  // Spans count code points, as Python does, but a JavaScript string counts UTF-16 units.
  const characters = [...mission.text];

  function remove({ start, end, separator }) {
    const before = characters.slice(0, start).join(""), after = characters.slice(end).join("");
    const inBraces = separator === ", ", [trailing] = after.match(inBraces ? /^(\s*, *)?/ : /^( *#.*)?/);
    const [leading] = before.slice(-200).match(inBraces ? (trailing ? /$/ : /(,\s*)?$/) : /(\n *(-\s+)?)?$/);
    replace({ start: start - leading.length, end: end + [...trailing].length }, "");
  }

  function pointRow(point) {
    const row = point.name ? { name: quoted(point.name) } : {};
    point.at.forEach((value, axis) => row["xyz"[axis]] = value);
    for (const [rate, fallback] of Object.entries(RATES)) {
      if (point[rate] !== (rate in mission.shared ? mission.shared[rate] : fallback)) row[rate] = point[rate] ?? quoted("inf");
    }
    return mapping(row);
  }

  if (!same(edited.points, mission.points)) {
    const { span } = mission, rows = line => edited.points.map(point => line + pointRow(point));
    replace(span, span.separator === ", " ? `${key("positions")}[${rows("\n    ")}]` : key("positions").trim() + rows(`${span.separator}  - `).join(""));
    span.obsolete.forEach(remove);
  }

  for (const { point, written, span, reference } of mission.events) {
    const index = edited.points.findIndex(({ id }) => id === point), name = edited.points[index]?.name;
    const isIndex = text => /^-?\d+(\.0*)?$/.test(text);
    const byName = name && !isIndex(name) && edited.points.filter(other => other.name === name).length === 1;
    const stillValid = isIndex(written) ? Number(written) === index : byName && name === written;
    if (index < 0) remove(span);
    else if (!stillValid) replace(reference, key("point") + (byName ? quoted(name) : index));
  }

  edited.robots.forEach(({ start, battery }, n) => {
    const before = mission.robots[n], { spans } = before;
    if (!same(start, before.start)) replace(spans.start, key("start") + list(start));
    if (battery && !before.battery) {
      const text = key("battery") + mapping({ ...battery, dock: list(battery.dock) });
      if (spans.battery) replace(spans.battery, text);
      else insertAfter(spans.start, text);
    }
    for (const [name, value] of Object.entries(before.battery ? battery : {})) {
      const text = key(name) + (name === "dock" && value ? list(value) : value);
      if (same(value, before.battery[name])) continue;
      if (spans[name]) replace(spans[name], text);
      else insertAfter(spans.charge_time, text);
    }
  });

  if (!edits.length) return mission.original;
  let done = 0, text = "";
  for (const edit of edits.sort((a, b) => a.start - b.start || a.end - b.end)) {
    text += characters.slice(done, edit.start).join("") + edit.text;
    done = Math.max(done, edit.end);
  }
  return text + characters.slice(done).join("");
}
