const js = require('@eslint/js');
const { createTypeScriptImportResolver } = require('eslint-import-resolver-typescript');
const { importX } = require('eslint-plugin-import-x');
const { defineConfig, globalIgnores } = require('eslint/config');
const globals = require('globals');
const typescript = require('typescript-eslint');

/** The folders of lib/, lowest first. Each may import only from itself and those before it. */
const FLOORS = 'base native programs wire git lfs forge serve backend http postgres contract'.split(
  ' ',
);

const floorRules = FLOORS.slice(0, -1).map((floor, index) => ({
  files: [`lib/${floor}/**/*.ts`],
  // This entry point only exports, and the contract that it offers tests every floor.
  ignores: ['lib/backend/index.ts'],
  rules: {
    'import-x/no-restricted-paths': [
      'error',
      {
        basePath: __dirname,
        zones: [
          {
            target: `lib/${floor}`,
            from: 'lib',
            except: FLOORS.slice(0, index + 1),
            message: `lib/${floor} may use only: ${FLOORS.slice(0, index + 1).join(', ')}.`,
          },
        ],
      },
    ],
  },
}));

module.exports = defineConfig(
  globalIgnores(['build', 'dist', 'docs/reference', '**/node_modules']),
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { eqeqeq: 'error', 'prefer-const': 'error' },
  },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  { files: ['test/**'], languageOptions: { globals: globals.jest } },
  {
    files: ['lib/**/*.ts'],
    extends: [typescript.configs.strictTypeChecked],
    plugins: { 'import-x': importX },
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    settings: {
      ...importX.flatConfigs.typescript.settings,
      'import-x/resolver-next': [createTypeScriptImportResolver()],
    },
    rules: {
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      '@typescript-eslint/consistent-type-imports': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/restrict-template-expressions': ['error', { allowNumber: true }],
      // `async` is what keeps a method that returns a promise from throwing.
      '@typescript-eslint/require-await': 'off',
      // It contradicts no-non-null-assertion.
      '@typescript-eslint/non-nullable-type-assertion-style': 'off',
    },
  },
  floorRules,
);
