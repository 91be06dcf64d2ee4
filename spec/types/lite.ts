import { expectTypeOf } from 'expect-type';
import * as main from 'multiton';
import { multiton, type Factory } from 'multiton/lite';
import { keep, override } from 'multiton/testing';

const format = multiton(Intl.NumberFormat);
expectTypeOf(format).toEqualTypeOf<Factory<typeof Intl.NumberFormat>>();
expectTypeOf(main.multiton(format)).toEqualTypeOf<typeof format>();

// @ts-expect-error: an option of the main entry
multiton(Date, { max: 1 });
// @ts-expect-error: an option of the main entry
format.clone({ dispose: true });
// @ts-expect-error: a member of the main entry
void format.acquire;
// @ts-expect-error: a factory takes no options
main.multiton(format, { max: 1 });
// @ts-expect-error: needs a factory of the main entry
override(format, () => ({}));
// @ts-expect-error: needs a factory of the main entry
keep(format);
// @ts-expect-error: needs a factory of the main entry
main.serializer({ format });
// @ts-expect-error: needs a factory of the main entry
main.currentBuild().use(format);
