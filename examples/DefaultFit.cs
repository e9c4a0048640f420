using System.CommandLine;

namespace Probabilistic.Examples;

/// <summary>Runs <c>model.Fit()</c> with nothing set but the seed, and prints the result.</summary>
internal static class DefaultFit
{
    public static Fit Run(IEnumerable<Checkpoint> model, ParseResult arguments)
    {
        var seed = arguments.GetValue(CommonOptions.Seed);
        var fit = ProgressBar.Show(monitor => model.Fit(seed, monitor: monitor));
        Console.WriteLine($"{fit}\n");
        return fit;
    }

    /// <summary>For a real record: the log-likelihood, beside those that others have reached.</summary>
    public static Fit BesidePublished(
        IEnumerable<Checkpoint> model,
        ParseResult arguments,
        params (string Source, double LogLikelihood)[] published
    )
    {
        var fit = Run(model, arguments);
        Console.WriteLine("log-likelihood");
        Console.WriteLine($"{fit.LogLikelihood, 14:F2}  here, with a Monte Carlo error of {fit.LogLikelihoodError:F2}");
        foreach (var (source, logLikelihood) in published)
            Console.WriteLine($"{logLikelihood, 14}  {source}");
        return fit;
    }

    /// <summary>For a simulated record: the estimates, beside the values that made it.</summary>
    public static Fit BesideTruth(IEnumerable<Checkpoint> model, ParseResult arguments, (string, double)[] truth)
    {
        var fit = Run(model, arguments);
        Console.WriteLine($"{"", -12}{"estimate", 12}{"simulated with", 16}");
        foreach (var (name, value) in truth)
            Console.WriteLine($"{name, -12}{fit.Parameters[name].Value, 12:G4}{value, 16:G4}");
        return fit;
    }
}
