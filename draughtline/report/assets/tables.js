// Sorting, filtering and paging. Without scripts every table is simply shown whole.

const PAGE_ROWS = 12;
const UNPAGED_ROWS = 21;
const ALPHABET = new Intl.Collator("en", { numeric: true, sensitivity: "base" });

const unaccented = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

class DataTable {
  constructor(card) {
    this.table = card.querySelector("table");
    this.rows = [...this.table.tBodies[0].rows];
    this.words = [];
    this.page = 0;
    for (const heading of this.table.tHead.rows[0].cells) {
      heading.addEventListener("click", () => this.sortBy(heading));
    }
    if (this.rows.length > UNPAGED_ROWS) this.addControls(card);
  }

  addControls(card) {
    const filter = element("input", { type: "search", className: "filter", placeholder: "Filter" });
    filter.ariaLabel = `Filter ${this.table.ariaLabel}`;
    filter.addEventListener("input", () => {
      this.words = unaccented(filter.value).split(/\s+/).filter(Boolean);
      this.show(0);
    });
    card.querySelector("h3, .note").before(filter);
    this.status = element("span", { ariaLive: "polite" });
    this.back = element("button", { onclick: () => this.show(this.page - 1) }, "Previous");
    this.on = element("button", { onclick: () => this.show(this.page + 1) }, "Next");
    card.append(element("div", { className: "pager" }, this.status, this.back, this.on));
    this.show(0);
  }

  /** Numbers start from the largest and words from A. Empty cells always come last. */
  sortBy(heading) {
    const isText = heading.matches(".text, .interval");
    const was = heading.getAttribute("aria-sort");
    const ascending = was ? was === "descending" : isText;
    for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
    heading.setAttribute("aria-sort", ascending ? "ascending" : "descending");

    const text = (row) => row.cells[heading.cellIndex].textContent;
    const number = (row) =>
      parseFloat(text(row).replaceAll(",", "").replaceAll("−", "-").replace("inf", "Infinity"));
    const order = (a, b) => (isText ? ALPHABET.compare(text(a), text(b)) : number(a) - number(b));
    this.rows.sort((a, b) => !text(a) - !text(b) || (ascending ? order(a, b) : order(b, a)));
    this.show(0);
  }

  show(page) {
    if (!this.status) return this.table.tBodies[0].replaceChildren(...this.rows);
    const found = this.words.length ? this.rows.filter((row) => this.matches(row)) : this.rows;
    const first = page * PAGE_ROWS;
    const shown = found.slice(first, first + PAGE_ROWS);
    this.table.tBodies[0].replaceChildren(...shown);
    this.page = page;
    this.status.textContent = found.length
      ? `${count(first + 1)} to ${count(first + shown.length)} of ${count(found.length)}`
      : "No row matches";
    this.back.disabled = page === 0;
    this.on.disabled = first + PAGE_ROWS >= found.length;
  }

  matches(row) {
    const text = unaccented([...row.cells].map((cell) => cell.textContent).join(" "));
    return this.words.every((word) => text.includes(word));
  }
}

for (const card of document.querySelectorAll(".table")) new DataTable(card);
