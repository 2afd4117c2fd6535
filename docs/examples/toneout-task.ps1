# Paste this into PowerShell, as an administrator, in the station file's folder. It has not been run on Windows.
# The task starts at boot with nobody signed in, and again within a minute if it stops.
# Also allow desktop apps to use the microphone, under Privacy in Settings.
$run = New-ScheduledTaskAction -Execute (Get-Command toneout).Source -WorkingDirectory $PWD `
    -Argument "listen station.toml --data toneout-data --device USB"
$boot = New-ScheduledTaskTrigger -AtStartup
$again = New-ScheduledTaskTrigger -Once -At (Get-Date) -RepetitionInterval (New-TimeSpan -Minutes 1)
$rules = New-ScheduledTaskSettingsSet -ExecutionTimeLimit 0 -MultipleInstances IgnoreNew -Priority 4 `
    -AllowStartIfOnBatteries -DontStopIfGoingOnBatteries -StartWhenAvailable
$user = New-ScheduledTaskPrincipal -UserId $env:USERNAME -LogonType S4U
Register-ScheduledTask toneout -Action $run -Trigger $boot, $again -Settings $rules -Principal $user
powercfg /change standby-timeout-ac 0
