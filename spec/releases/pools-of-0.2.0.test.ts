import { runScenarios } from '../support/mixed-copies';

describe('on the pools of 0.2.0', () => runScenarios('0.2.0', 'released'));
