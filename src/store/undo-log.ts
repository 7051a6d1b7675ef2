/** The edits of the job that is running, so that they can be taken back if it throws. */
export class UndoLog {
  /** Changes each time that a job ends, or is undone in part. */
  generation = 0;
  #steps: (() => void)[] = [];

  get length(): number {
    return this.#steps.length;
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

  /** To the start of the job, or to when {@link length} was `mark`. */
  rollBack(mark: number = 0): void {
    for (const undo of this.#steps.splice(mark).reverse()) undo();
    this.generation++;
  }
}
