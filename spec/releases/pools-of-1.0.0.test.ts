import { runScenarios } from '../support/mixed-copies';

describe('on the pools of 1.0.0', () => runScenarios('1.0.0', 'released'));
