/** Union-find over ips. Each starts in a set of its own. */
export class DisjointSets {
  private readonly parents = new Map<string, string>();

  find(member: string): string {
    let root = member;
    for (let parent; (parent = this.parents.get(root)) !== undefined;) root = parent;
    if (root !== member) this.parents.set(member, root);
    return root;
  }

  /** Whether they were apart. */
  union(one: string, other: string): boolean {
    const [a, b] = [this.find(one), this.find(other)];
    if (a !== b) this.parents.set(b, a);
    return a !== b;
  }
}
