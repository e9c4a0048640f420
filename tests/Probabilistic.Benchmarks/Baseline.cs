using System.Globalization;

namespace Probabilistic.Benchmarks;

/// <summary>A hand-written C++ program, built by the command in its own header.</summary>
internal sealed class Baseline
{
    private readonly string program;

    public Baseline(string folder, string name, string destination, string[] extraFlags)
    {
        var source = Path.Combine(folder, name + ".cpp");
        var command = File.ReadLines(source)
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries))
            .FirstOrDefault(words => words is ["//", Compiler.Name, ..] && words.Contains("-o"))
            ?? throw new FormatException($"'{source}' has no comment with the g++ command that builds it.");
        command[Array.IndexOf(command, "-o") + 1] = program = Path.Combine(destination, name);
        Child.Run(new(Compiler.Name, [.. command[2..], .. extraFlags]) { WorkingDirectory = folder });
    }

    /// <summary>
    /// The median time for each particle and step, and the log-likelihoods, which are the same at every call.
    /// </summary>
    public (double Nanoseconds, Estimates Estimates) Run(Workload workload, int particles, int runs)
    {
        var figures = Figures(workload.Name.ToLowerInvariant(), workload.File, $"{particles}", $"{runs}");
        return (figures["ns_per_particle_step"], new Estimates(figures["loglik_mean"], figures["loglik_sd"], runs));
    }

    /// <summary>Runs the program, and reads the named numbers that it prints.</summary>
    public Dictionary<string, double> Figures(params string[] arguments) =>
        Child
            .Run(new(program, arguments))
            .Split(' ')
            .Select(figure => figure.Split('='))
            .ToDictionary(
                pair => pair[0],
                pair => double.TryParse(pair[1], CultureInfo.InvariantCulture, out var value) ? value : double.NaN
            );
}
