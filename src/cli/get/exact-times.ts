export * from '../../common/system/extract/exact-times.ts'
