import { runScenarios } from '../support/mixed-copies';

describe('on the pools of 0.3.0', () => runScenarios('0.3.0', 'released'));
