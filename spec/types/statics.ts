// A class's own static factory, overridden by subclasses that add members.
import { expectTypeOf } from 'expect-type';
import { multiton } from 'multiton';

class Store {
  static getInstance = multiton(this, { key: (root) => root.toLowerCase() });
  constructor(readonly root: string) {}
}
class Files extends Store {
  static override getInstance = Store.getInstance.extend(this);
  list() {}
}
class Images extends Files {
  static override getInstance = Files.getInstance.extend(this, { key: false });
  constructor(
    root: string,
    readonly width?: number,
  ) {
    super(root);
  }
}
expectTypeOf(Files.getInstance('a')).toEqualTypeOf<Files>();
expectTypeOf(Images.getInstance('a', 1)).toEqualTypeOf<Images>();
// @ts-expect-error: the root is a string
Images.getInstance(1);

class Service {
  static getInstance = multiton(this, {
    async multitonNew(url: string) {
      return new this(url);
    },
  });
  protected constructor(readonly url: string) {}
}
class Billing extends Service {
  static override getInstance = Service.getInstance.extend(this);
  charge() {}
}
class Refunds extends Billing {
  static override getInstance = Billing.getInstance.extend(this);
  refund() {}
}
expectTypeOf(Refunds.getInstance('a')).toEqualTypeOf<Promise<Refunds>>();

class Box<Value> {
  static of = multiton(this);
  constructor(readonly value: Value) {}
}
class Crate<Value> extends Box<Value> {
  static override of = Box.of.extend(this);
  open() {}
}
expectTypeOf(new Crate.of(1)).toEqualTypeOf<Crate<number>>();
