/** The edits of the job that is running, so that they can be taken back if it throws. */
export class UndoLog {
  /** Changes each time that a job ends. */
  generation = 0;
  #steps: (() => void)[] = [];

  get isEmpty(): boolean {
    return this.#steps.length === 0;
  }

  add(undo: () => void): void {
    this.#steps.push(undo);
  }

  set<Key, Item>(map: Map<Key, Item>, key: Key, item: Item): void {
    const before = map.get(key);
    this.add(() => before === undefined ? map.delete(key) : map.set(key, before));
    map.set(key, item);
  }

  push<Item>(list: Item[], item: Item): void {
    this.add(() => list.pop());
    list.push(item);
  }

  keep(): void {
    this.#steps = [];
    this.generation++;
  }

  rollBack(): void {
    for (const undo of this.#steps.reverse()) undo();
    this.keep();
  }
}
