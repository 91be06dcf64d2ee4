import { runScenarios } from '../support/mixed-copies';

describe('on the pools of 0.5.0', () => runScenarios('0.5.0', 'released'));
