// The page of a comparison or an audit: one map, and tables whose rows show on it.

function start() {
  document.body.classList.add("ready");
  const data = JSON.parse(byId("data").textContent);
  const network = { ...data, stretches: [] };
  joinLinks(network);
  const { links } = network;
  const written = new Map(data.figures.map(([at, text]) => [links[at], text]));
  for (const link of links) {
    link.details = [link.km !== null && `${measure(link.km)} km`, written.get(link)].filter(Boolean).join(", ");
  }
  const map = new NetworkMap(network);
  const panel = byId("panel");

  function show(marks, caption = null) {
    const used = marks.filter(([, , positions]) => positions.length);
    map.show({
      marks: used.map(([style, , positions]) => [style, positions.map((at) => links[at])]),
      key: [...used.map(([style, meaning]) => [style, meaning]), ["dimmed", caption ? "other links in use" : data.unmarked]],
      figures: caption ? [] : [...written].map(([link, text]) => [link, text, ""]),
    });
    panel.hidden = !caption;
    fill(panel, [html("button", { class: "close", click: showAll }, "Clear"), caption]);
  }
  function showAll() {
    show(data.marks);
  }

  data.sections.forEach(({ table, marks }, number) => {
    const onChoose = (at) => {
      const cells = table.rows[at].filter((cell) => typeof cell === "string");
      show(marks[at], cells.join(" · "));
      map.reveal(marks[at].flatMap(([, , positions]) => positions.map((link) => links[link])));
      byId("explorer").scrollIntoView();
      panel.focus({ preventScroll: true });
    };
    showTable(byId(`table-${number}`), table, { onChoose: marks.length ? onChoose : null });
  });
  watchGestures(map, () => {});
  addEventListener("keydown", ({ key }) => key === "Escape" && showAll());
  showAll();
}

start();
