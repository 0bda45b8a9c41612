/**
 * What works with any backend: copying repositories in and out, and the tests that it must pass.
 * @module craggy/backend
 * @packageDocumentation
 */
/// <reference types="node" preserve="true" />
import './opening.js';

export { backendContract, type ContractTest } from '../contract/suite.js';
export { exportRepository, importRepository } from './copying.js';
