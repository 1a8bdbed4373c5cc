// The calculation sheet on A4. It sets the data of document.py, and evaluates none of it.

#let doc = json("document.json")
#let rule = 0.5pt + luma(90)
#let quiet = luma(70)

#set document(title: doc.title, date: none)
#set text(font: ("DejaVu Sans", "IPAexGothic"), size: 8.5pt, lang: doc.lang, hyphenate: false)
#set par(leading: 0.62em, spacing: 0.9em)
#set smartquote(enabled: false)
#set page(
  paper: "a4",
  margin: (left: 22mm, right: 16mm, top: 18mm, bottom: 20mm),
  footer: context text(7pt, quiet, grid(
    columns: (1fr, auto), column-gutter: 2em,
    doc.footer, counter(page).display("1 / 1", both: true),
  )),
)
#set heading(numbering: "1.1")
#show heading.where(level: 1): it => block(width: 100%, above: 1.7em, below: 0.8em, stroke: (bottom: rule), inset: (bottom: 3pt), text(11pt, it))
#show heading.where(level: 2): set text(9.5pt)
#show heading.where(level: 3): set text(8.5pt)
#show math.equation: set text(font: ("New Computer Modern Math", "DejaVu Sans", "IPAexGothic"), size: 1.2em)

#let typeset(node) = {
  let (kind, ..parts) = node
  let set-parts = parts.map(part => if type(part) == array { typeset(part) } else { part })
  if kind == "letter" { symbol(parts.first()) }
  else if kind == "word" { math.upright(text(parts.first())) }
  else if kind == "number" { parts.first() }
  else if kind == "sign" { symbol(parts.first()) }
  else if kind == "space" { h(0.2em) }
  else if kind == "row" { set-parts.map(part => [#part]).sum(default: []) }
  else if kind == "fraction" { math.frac(..set-parts) }
  else if kind == "power" { math.attach(set-parts.at(0), tr: set-parts.at(1)) }
  else if kind == "index" { math.attach(set-parts.at(0), br: set-parts.at(1)) }
  else if kind == "root" { math.sqrt(..set-parts) }
  else if kind == "fence" { math.lr([#symbol(parts.at(0))#set-parts.at(1)#symbol(parts.at(2))]) }
  else if kind == "integral" { math.attach(sym.integral, b: set-parts.at(0), t: set-parts.at(1)) }
}

// An unbroken run of letters, such as a file's name, may still wrap.
#let words(string) = string.replace(regex("[!-~]{24}"), run => run.text + "\u{200b}")
#let rich(parts) = if type(parts) == str { words(parts) } else {
  parts.map(part => if type(part) == str { words(part) } else { math.equation(typeset(part)) }).join()
}

#let fitted(body) = layout(room => {
  let size = measure(body)
  let share = calc.min(1, room.width / calc.max(size.width, 1pt), 235mm / calc.max(size.height, 1pt))
  // A chart that would shrink too far to be read is turned on its side.
  let turned = calc.min(1, 235mm / calc.max(size.width, 1pt), room.width / calc.max(size.height, 1pt))
  if share < 0.7 and turned > 1.2 * share { rotate(-90deg, reflow: true, scale(turned * 100%, reflow: true, box(width: size.width, body))) }
  else { scale(share * 100%, reflow: true, body) }
})

#let show-equation(part) = block(breakable: part.lines.len() > 8, width: 100%, above: 1.3em, below: 0.9em, {
  grid(columns: (1fr, auto), column-gutter: 1em, words(part.label), text(quiet, words(part.cited)))
  set par(leading: 0.9em, spacing: 0.9em, hanging-indent: 2em)
  pad(left: 1.5em, for (place, pieces) in part.lines.enumerate() {
    layout(room => par({
      for piece in pieces {
        let shown = box(inset: (y: 0.5pt), {
          show math.equation: set text(top-edge: "bounds", bottom-edge: "bounds")
          math.equation(math.display(typeset(piece)))
        })
        let width = measure(shown).width
        if width > room.width - 20pt { box(scale((room.width - 20pt) / width * 100%, reflow: true, shown)) } else { shown }
        [ ]
      }
      if place == part.lines.len() - 1 and part.verdict != "" { h(1em) + box(stroke: 0.8pt, inset: (x: 4pt), outset: (y: 3pt), strong(part.verdict)) }
    }))
  })
})

#let show-table(part) = {
  let letters = part.align.clusters()
  set text(7.5pt)
  let shown = table(
    columns: letters.map(letter => if letter == "w" { 1fr } else { auto }),
    align: letters.map(letter => horizon + if letter == "r" { right } else { left }),
    inset: (x: 0.5em, y: 0.45em),
    stroke: (_, y) => (bottom: if y == 0 { 0.8pt } else { 0.3pt + luma(170) }),
    table.header(..part.head.map(rich)),
    ..part.rows.enumerate().map(((place, row)) => row.map(cell => if place in part.strong { strong(rich(cell)) } else { rich(cell) })).flatten(),
    ..if part.total.len() > 0 { (table.hline(stroke: 0.8pt), ..part.total.map(cell => strong(rich(cell)))) },
  )
  // A table of numbers cannot wrap, so where it is too wide its letters shrink.
  layout(room => {
    let share = if "w" in letters { 1 } else { calc.min(1, room.width / (measure(shown).width + 2pt)) }
    set text(7.5pt * share)
    block(breakable: part.rows.len() > 14, shown)
  })
}

#text(14pt, weight: "bold", words(doc.title))
#table(
  columns: (auto, 1fr), stroke: rule, inset: 4.5pt,
  ..doc.particulars.map(((name, value)) => (text(quiet, name), rich(value))).flatten(),
)
#table(
  columns: (auto, 1fr, 1fr, 30mm), rows: (auto, 9mm), align: horizon, stroke: rule, inset: 4.5pt,
  ..doc.signatures.flatten().map(words),
)
#block(width: 100%, stroke: if doc.failed { 2.5pt } else { 1pt }, inset: 7pt, text(10pt, weight: "bold", words(doc.verdict)))
#if doc.notice != "" { block(width: 100%, stroke: (thickness: 1pt, dash: "dashed"), inset: 7pt, strong(words(doc.notice))) }

#for part in doc.blocks {
  if part.kind == "heading" { heading(level: part.level, words(part.text)) }
  else if part.kind == "paragraph" {
    par(text(if part.quiet { quiet } else { black }, { if part.lead != "" { strong(part.lead); [ ] }; rich(part.text) }))
  }
  else if part.kind == "items" { list(..part.items.map(rich)) }
  else if part.kind == "table" { show-table(part) }
  else if part.kind == "equation" { show-equation(part) }
  else if part.kind == "picture" { align(center, fitted(image(part.name + ".pdf", alt: part.text))) }
}
