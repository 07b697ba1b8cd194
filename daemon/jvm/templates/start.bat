@echo off
rem Starts {{title}}.
rem
rem JAVA_HOME chooses the Java installation. JAVA_OPTS and {{options_variable}} add options for the JVM.
setlocal

set APP_BASE_NAME=%~n0
for %%d in ("%~dp0{{home}}") do set "APP_HOME=%%~fd"

set DEFAULT_JVM_OPTS={{default_options}}

set "CLASSPATH={{classpath}}"
set "MODULE_PATH={{module_path}}"

if defined JAVA_HOME goto fromJavaHome
set JAVA_EXE=java.exe
where /q java.exe && goto start
echo ERROR: JAVA_HOME is not set and there is no 'java' on the PATH. 1>&2
exit /b 1

:fromJavaHome
set "JAVA_EXE=%JAVA_HOME:"=%\bin\java.exe"
if exist "%JAVA_EXE%" goto start
echo ERROR: JAVA_HOME is set to an invalid directory: "%JAVA_HOME:"=%" 1>&2
exit /b 1

:start
"%JAVA_EXE%" %DEFAULT_JVM_OPTS% %JAVA_OPTS% %{{options_variable}}% -classpath "%CLASSPATH%" {{main}} %*
exit /b %ERRORLEVEL%
