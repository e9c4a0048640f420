using System.CommandLine;

namespace Probabilistic.Examples;

internal static class TankCommand
{
    public static Command Create()
    {
        var iterations = CommonOptions.Count("--iterations", "The number of iterations.", 50);
        var command = new Command("tanks", "Identifies the cascaded tanks.") { CommonOptions.Data, CommonOptions.Seed, iterations };
        command.SetAction(arguments =>
        {
            var (estimation, validation) = CommonOptions.FindRecord(arguments, TankRecord.FileName) is { } path ? TankRecord.Read(path) : (TankRecord.Simulated(1), TankRecord.Simulated(2));
            var fit = new Psaem { Particles = 50, Iterations = arguments.GetValue(iterations), Seed = arguments.GetValue(CommonOptions.Seed) }.Run(TankModel.Tanks(estimation, TankModel.NearerStart));
            Console.WriteLine($"{fit}\n\n{"",-6}{"here",10}{"published",12}");
            foreach (var (name, published) in TankRecord.PublishedPsaem) Console.WriteLine($"{name,-6}{fit.Parameters[name].Value,10:F4}{published,12:F4}");
            Console.WriteLine($"{"e_RMS",-6}{validation.ErrorOf(TankModel.Tanks(validation, TankModel.NearerStart).Fix(fit.Values)),10:F3}{0.29,12:F2}");
        });
        return command;
    }
}
