using System.CommandLine;

namespace Probabilistic.Examples;

internal static class SilverboxCommand
{
    public static Command Create()
    {
        var noisy = new Option<bool>("--noisy")
        {
            Description = "Add process noise to the model, and fit it to the first 8,000 rows of the training part.",
        };
        var report = CommonOptions.Report("silverbox", "the fit");
        var command = new Command("silverbox", "Identifies the Silverbox circuit as a Duffing oscillator.")
        {
            CommonOptions.Data,
            CommonOptions.Seed,
            noisy,
            report,
        };
        command.SetAction(arguments =>
        {
            var fit = CommonOptions.FindRecord(arguments, SilverboxBenchmark.FileName) is { } path
                ? FitBenchmark(SilverboxBenchmark.Read(path), arguments.GetValue(noisy), arguments)
                : FitSimulated(arguments.GetValue(noisy), arguments);
            CommonOptions.SaveReport(fit, arguments.GetRequiredValue(report));
        });
        return command;
    }

    private static Fit FitBenchmark(SilverboxBenchmark benchmark, bool noisy, ParseResult arguments)
    {
        var training = noisy ? benchmark.ShortTraining : benchmark.Training;
        var fit = DefaultFit.Run(SilverboxModel.Duffing(training, noisy), arguments);
        (string Name, SilverboxRecord Part, string Published)[] tests =
        [
            ("multisine", benchmark.Multisine, ""),
            ("arrow", benchmark.Arrow, "0.3"),
            ("arrow without extrapolation", benchmark.ArrowWithoutExtrapolation, ""),
        ];
        Console.WriteLine($"{"free-run RMS error, in mV", -28}{"here", 8}{"published", 11}");
        foreach (var (name, part, published) in tests)
            Console.WriteLine($"{name, -28}{part.FreeRunError(fit.Values), 8:F3}{published, 11}".TrimEnd());
        return fit;
    }

    private static Fit FitSimulated(bool noisy, ParseResult arguments)
    {
        var model = SilverboxModel.Duffing(SilverboxBenchmark.Simulated(seed: 1), noisy);
        var fit = DefaultFit.BesideTruth(model, arguments, SilverboxBenchmark.Truth);
        var error = SilverboxBenchmark.Simulated(seed: 2).FreeRunError(fit.Values);
        Console.WriteLine($"\nThe free-run RMS error on a second simulated record is {error:F3} mV.");
        return fit;
    }
}
