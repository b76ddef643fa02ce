// From what has been edited back to the mission's text. All else in it stays as it was written.

const RATES = { growth: null, reduction: null, initial: 0, ceiling: null, every: null };  // with defaults
const same = (a, b) => JSON.stringify(a) === JSON.stringify(b);

function missionText(mission, now) {
  const key = name => mission.json ? `"${name}": ` : `${name}: `;
  const list = numbers => `[${numbers.join(", ")}]`;
  const pairs = object => Object.entries(object).map(([name, text]) => key(name) + text);
  const mapping = object => `{${pairs(object).join(", ")}}`;
  const quoted = name => !mission.json && /^[a-z_]\w*$/i.test(name) && !/^null$/i.test(name) ? name : JSON.stringify(name);
  const edits = [], put = (span, text) => edits.push({ ...span, text });
  const putAfter = (span, text) => {
    const [comment] = characters.slice(span.end, span.end + 500).join("").match(span.separator === ", " ? /^/ : /^( *#.*)?/);
    const end = span.end + [...comment].length;
    put({ start: end, end }, span.separator + text);
  };
  // Python counts characters, where a string here counts halves of some.
  const characters = [...mission.text];

  function remove({ start, end, separator }) {
    const before = characters.slice(0, start).join(""), after = characters.slice(end).join("");
    const inBraces = separator === ", ", [tail] = after.match(inBraces ? /^(\s*, *)?/ : /^( *#.*)?/);
    const [lead] = before.slice(-200).match(inBraces ? (tail ? /$/ : /(,\s*)?$/) : /(\n *(-\s+)?)?$/);
    put({ start: start - lead.length, end: end + [...tail].length }, "");
  }

  function pointRow(point) {
    const row = point.name ? { name: quoted(point.name) } : {};
    point.at.forEach((value, axis) => row["xyz"[axis]] = value);
    for (const [rate, usual] of Object.entries(RATES)) {
      if (point[rate] !== (rate in mission.shared ? mission.shared[rate] : usual)) row[rate] = point[rate] ?? quoted("inf");
    }
    return mapping(row);
  }

  if (!same(now.points, mission.points)) {
    const { span } = mission, rows = line => now.points.map(point => line + pointRow(point));
    put(span, span.separator === ", " ? `${key("positions")}[${rows("\n    ")}]` : key("positions").trim() + rows(`${span.separator}  - `).join(""));
    span.gone.forEach(remove);
  }

  for (const { point, written, span, reference } of mission.events) {
    const index = now.points.findIndex(({ id }) => id === point), name = now.points[index]?.name;
    const isIndex = text => /^-?\d+(\.0*)?$/.test(text);
    const byName = name && !isIndex(name) && now.points.filter(other => other.name === name).length === 1;
    const holds = isIndex(written) ? Number(written) === index : byName && name === written;
    if (index < 0) remove(span);
    else if (!holds) put(reference, key("point") + (byName ? quoted(name) : index));
  }

  now.robots.forEach(({ start, battery }, n) => {
    const before = mission.robots[n], { spans } = before;
    if (!same(start, before.start)) put(spans.start, key("start") + list(start));
    if (battery && !before.battery) {
      const text = key("battery") + mapping({ ...battery, dock: list(battery.dock) });
      if (spans.battery) put(spans.battery, text);
      else putAfter(spans.start, text);
    }
    for (const [name, value] of Object.entries(before.battery ? battery : {})) {
      const text = key(name) + (name === "dock" && value ? list(value) : value);
      if (same(value, before.battery[name])) continue;
      if (spans[name]) put(spans[name], text);
      else putAfter(spans.charge_time, text);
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
