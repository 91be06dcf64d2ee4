import { runScenarios } from '../support/mixed-copies';

describe('on the pools of 0.4.0', () => runScenarios('0.4.0', 'released'));
