// The sheet as the user holds it, with its history. Every cell is text, and only the server reads numbers.

export class Sheet {
  #before = [];
  #after = [];
  #typingIn = null;

  constructor({ names, rows }) {
    Object.assign(this, { names, rows, chosen: Math.min(1, names.length - 1) });
    if (names.length === 1) this.addAlternative();
    this.saved = this.content;
  }

  get content() { return JSON.stringify({ names: this.names, rows: this.rows }); }
  get canUndo() { return this.#before.length > 0; }
  get canRedo() { return this.#after.length > 0; }
  get #state() { return structuredClone({ names: this.names, rows: this.rows, chosen: this.chosen }); }

  // Call before a change. Keystrokes in one field are one step, until `pause`.
  remember(field = null) {
    if (!field || field !== this.#typingIn) this.#before.push(this.#state);
    this.#after = [];
    this.#typingIn = field;
  }

  pause() { this.#typingIn = null; }
  undo() { this.#step(this.#before, this.#after); }
  redo() { this.#step(this.#after, this.#before); }

  #step(from, to) {
    if (!from.length) return;
    to.push(this.#state);
    Object.assign(this, from.pop());
    this.pause();
  }

  addAlternative() {
    let name = "My measure";
    for (let number = 2; this.names.includes(name); number++) name = `My measure ${number}`;
    this.chosen = this.names.push(name) - 1;
    for (const row of this.rows) row.cells.push("");
  }

  removeAlternative() {
    for (const cells of [this.names, ...this.rows.map((row) => row.cells)]) cells.splice(this.chosen, 1);
    this.chosen -= 1;
  }

  // Returns the new row's position.
  addRow(keys, cell) {
    if (!this.chosen) this.addAlternative();
    return this.rows.push({ ...keys, note: "", cells: this.names.map((_, at) => (at === this.chosen ? cell : "")) }) - 1;
  }
}
