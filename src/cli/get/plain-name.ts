export * from '../../common/system/extract/plain-name.ts'
