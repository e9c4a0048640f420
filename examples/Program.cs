using System.CommandLine;
using System.Globalization;
using Probabilistic;
using Probabilistic.Examples;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
var root = NileCommand.Create();
root.Subcommands.Add(TankCommand.Create());
root.Subcommands.Add(TwistingCommand.Create());
root.Subcommands.Add(DengueCommand.Create());
root.Subcommands.Add(MeaslesCommand.Create());
root.Subcommands.Add(CholeraCommand.Create());
root.Subcommands.Add(SignallingCommand.Create());
root.Subcommands.Add(PharmacokineticsCommand.Create());
root.Subcommands.Add(FisheryCommand.Create());
root.Subcommands.Add(WeatherCommand.Create());
root.Subcommands.Add(DiscoveryCommand.Create());
root.Subcommands.Add(SilverboxCommand.Create());
root.Subcommands.Add(EmpsCommand.Create());
root.Subcommands.Add(TrackingCommand.Create());
root.Subcommands.Add(MixingCommand.Create());
root.Subcommands.Add(CorrelatedCommand.Create());
root.Subcommands.Add(SmcSquaredCommand.Create());

try
{
    return root.Parse(args).Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
}
catch (Exception mistake)
    when (mistake
            is ModelException
                or ArgumentException
                or IOException
                or InvalidDataException
                or FormatException
                or KeyNotFoundException
    )
{
    Console.Error.WriteLine(mistake.Message);
    return 1;
}
