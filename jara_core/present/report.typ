// Typesets the blocks of blocks.py. Every text arrives as a string, and is never evaluated.
#let report = json("report.json")
#let (ink, muted, rule, blue, alarm, tint) = ("#1b1f24", "#59626c", "#d5dade", "#0067a5", "#b3261e", "#f3f6f8").map(rgb)

#set document(title: report.name)
#set text(font: report.fonts, size: 9.5pt, fill: ink, lang: "en", region: "gb")
#set par(leading: 0.6em, spacing: 1em)
#set page(paper: "a4", margin: (x: 20mm, top: 17mm, bottom: 20mm), footer: context {
  set text(size: 7.5pt, fill: muted)
  grid(columns: (1fr, auto), gutter: 2em, report.footer, counter(page).display("1 of 1", both: true))
})
#show heading.where(level: 1): it => block(
  above: 1.7em, below: 0.8em, width: 100%, sticky: true, inset: (bottom: 4pt), stroke: (bottom: 0.5pt + rule),
  text(size: 13pt, it.body),
)
#show heading.where(level: 2): set text(size: 10.5pt)
#show heading.where(level: 2): set block(above: 1.5em, below: 0.8em)
#show raw: set text(size: 1.12em)
#show link: set text(fill: blue)

// A very long word, such as a file's name, may break anywhere. Boxes add nothing to the text that is copied.
#let loosened(word) = word.text.clusters().map(box).join()
#show regex("\S{70,}"): loosened

#let styled(run) = {
  let body = run.text
  if "code" in run.styles { body = raw(body) }
  for style in run.styles {
    body = if style == "bold" { strong(body) }
      else if style == "italic" { emph(body) }
      else if style == "sub" { sub(body) }
      else if style == "sup" { super(body) }
      else if style == "alarm" { text(fill: alarm, weight: "bold", body) }
      else if style == "category" {
        box(fill: rgb(report.colours.at(run.text)), radius: 2pt, inset: (x: 0.3em), outset: (y: 0.25em),
          text(fill: rgb(report.inks.at(run.text)), weight: "bold", body))
      } else { body }
  }
  if run.link == "" { [#body] } else { link(run.link, body) }
}
#let words(runs) = [#runs.map(styled).join()]

#let caption(item) = {
  set text(size: 8pt, fill: muted)
  set par(leading: 0.5em)
  let lead = (item.at("label", default: ""), item.at("title", default: "")).filter(part => part != "")
  if lead != () { text(fill: ink, weight: "bold", lead.join(" ") + " ") }
  item.caption
}

#let tabulated(item) = layout(room => {
  let drawn(columns) = table(
    columns: columns,
    align: (x, y) => (if item.align.at(x) == "r" { right } else { left }) + (if y == 0 and item.headings != () { bottom } else { top }),
    inset: (x: 0.45em, y: 0.45em),
    stroke: (x, y) => (bottom: if y == 0 and item.headings != () { 0.6pt + ink } else { 0.4pt + rule }),
    ..if item.headings != () { (table.header(..item.headings.map(cell => strong(words(cell)))),) },
    ..item.rows.map(row => row.map(cell => table.cell(breakable: false, words(cell)))).flatten(),
  )
  let size = 8pt
  show regex("\S{24,}"): loosened
  // Each column's widest cell, and its heading's widest word. Words that wrap are given a fair share.
  let natural = item.align.enumerate().map(((x, side)) => {
    let heads = if item.headings == () { () } else { item.headings.at(x).map(run => run.text.split(" ")).flatten() }
    let cells = item.rows.map(row => words(row.at(x))) + heads.map(strong)
    calc.max(0pt, ..cells.map(cell => measure(text(size: size, cell)).width)) + size
  })
  let least = natural.zip(item.align).map(((width, side)) => calc.min(width, (r: 999pt, l: 138pt, w: 98pt).at(side)))
  let spare = room.width - least.sum()
  let wanted = natural.sum() - least.sum()
  set text(size: size * calc.min(1, room.width / least.sum()))
  set par(leading: 0.5em)
  drawn(least.zip(natural).map(((width, most)) => {
    if spare <= 0pt { width * (room.width / least.sum()) }
    else if spare < wanted { width + spare * ((most - width) / wanted) }
    else { most + (spare - wanted) / least.len() }
  }))
})

// A figure keeps its caption, and so must leave room for it on one page.
#let pictured(item) = layout(room => {
  let natural = measure(image(item.file))
  let width = calc.min(natural.width, room.width * 0.9, natural.width * (215mm / natural.height))
  block(breakable: false, width: 100%, {
    align(center, image(item.file, width: width, alt: item.alt))
    if item.caption != "" { block(above: 0.6em, caption(item)) }
  })
})

// What is short stays on one page.
#let together(body) = layout(room => block(width: 100%, breakable: measure(body, width: room.width).height > 75mm, body))

#let shown(items) = for item in items {
  if item.kind == "title" {
    if item.above != "" { block(below: 0.8em, text(fill: blue, weight: "bold", item.above)) }
    block(above: 0.8em, below: 0.9em, text(size: 20pt, weight: "bold", words(item.words)))
    if item.below != "" { block(text(size: 8.5pt, fill: muted, item.below)) }
  } else if item.kind == "heading" {
    [#heading(level: item.level - 1, words(item.words))#if "anchor" in item { label(item.anchor) }]
  } else if item.kind == "contents" {
    pagebreak(weak: true)
    heading(level: 1, words(item.words))
    if item.entries != () {
      outline(title: none, target: selector.or(..item.entries.map(entry => label(entry.anchor))))
    }
  } else if item.kind == "paragraph" {
    par(if item.small { text(size: 8pt, fill: muted, words(item.words)) } else { words(item.words) })
  } else if item.kind == "box" {
    together(block(width: 100%, inset: 9pt, fill: if item.warning { rgb("#fdf3f2") } else { tint },
      stroke: (left: 2.5pt + if item.warning { alarm } else { blue }), shown(item.blocks)))
  } else if item.kind == "list" {
    let entries = item.items.map(entry => [#shown(entry)])
    if item.start == none { list(spacing: 0.8em, ..entries) } else { enum(spacing: 0.8em, start: item.start, ..entries) }
  } else if item.kind == "facts" {
    block(width: 100%, inset: 9pt, fill: tint, grid(
      columns: item.facts.map(_ => 1fr), column-gutter: 12pt, row-gutter: 7pt,
      ..item.facts.map(fact => text(size: 8pt, fill: muted, fact.label)),
      ..item.facts.map(fact => text(size: 11pt, weight: "bold", words(fact.words))),
      ..item.facts.map(fact => text(size: 8pt, fill: muted, fact.note)),
    ))
  } else if item.kind == "table" {
    block(above: 1.4em, below: 1.4em, together({
      if item.caption != "" { block(sticky: true, below: 0.5em, caption(item)) }
      tabulated(item)
    }))
  } else if item.kind == "picture" {
    block(above: 1.1em, below: 1.4em, pictured(item))
  } else if item.kind == "code" {
    block(width: 100%, inset: 8pt, fill: tint, raw(item.text, block: true))
  }
}

#shown(report.blocks)
