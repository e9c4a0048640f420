using System.Text.RegularExpressions;

namespace Probabilistic.Runs;

/// <summary>Reads the options of a sampler or a fit from the sentence that format 1 holds.</summary>
internal static class OptionSentences
{
    // The warm-up is left out: the sentence does not say whether it was set or was the default.
    private const string OfSampler =
        @", (?<Iterations>\d+) iterations, warm-up \d+, thin (?<Thin>\d+), (?<Chains>\d+) chains, "
        + @"(?<PathMemory>\d+) bytes of paths, (?<Proposal>\w+)";

    private const string OfFit =
        @", (?<Particles>\d+) particles, (?<Iterations>\d+) iterations, priors (?<UsePriors>\w+), "
        + @"proposal (unset|(?<Proposal>\w+)), (?<Starts>\d+) starts";

    private const string Particles = @", (tuned|(?<Particles>\d+)) particles";

    private static readonly Dictionary<string, string> Patterns = new()
    {
        ["Pmmh"] =
            Particles
            + @", resample below (?<ResampleBelow>[^,]+), correlated (?<Correlated>\w+)"
            + "(?<RejectFailures>, failures rejected)?(?<Marginalise>, marginalised)?"
            + OfSampler,
        ["ParticleGibbs"] =
            Particles
            + @", resample below (?<ResampleBelow>[^,]+), (?<PathUpdate>\w+), blocks of (?<BlockLength>\d+), "
            + @"own update (?<ParameterUpdate>\w+), marginal \[(?<MarginalParameters>.*)\]"
            + OfSampler,
        ["TemperedSmc"] =
            @", (tuned|(?<Points>\d+)) points"
            + Particles
            + @", effort (?<Effort>[^,]+), until mixed (?<RunUntilMixed>\w+)"
            + OfSampler,
        ["Nuts"] = @", acceptance (?<TargetAcceptance>[^,]+), depth (?<MaxDepth>\d+)" + OfSampler,
        ["Psaem"] = @", own step (?<MaximisationStep>\w+)" + OfFit,
        ["ParticleEm"] = @", (?<Paths>\d+) paths, own step (?<MaximisationStep>\w+)" + OfFit,
        ["StochasticNewton"] = OfFit,
        ["LikelihoodSearch"] = ", effort (?<Effort>[^,]+)" + OfFit,
        ["TrustRegionFit"] = @", (?<Variant>\w+)" + OfFit,
        ["Automatic"] = OfFit,
    };

    public static (string Method, Dictionary<string, string?> Options) Parse(string sentence)
    {
        var method = sentence.Split(',')[0];
        var pattern = $"^{method}{Patterns[method]}(?<Coroutines>, on coroutines)?$";
        var match = Regex.Match(sentence, pattern, RegexOptions.ExplicitCapture | RegexOptions.Singleline);
        return match.Success
            ? (method, match.Groups.Values.Skip(1).ToDictionary(group => group.Name, ValueOf))
            : throw new FormatException($"These options are not known: {sentence}");
    }

    /// <summary>Some options are mentioned only where they hold.</summary>
    private static string? ValueOf(Group group) =>
        group.Name is "RejectFailures" or "Marginalise" or "Coroutines" ? group.Success.ToString()
        : group.Success ? group.Value
        : null;
}
