export * from '../../common/system/extract/modes.ts'
