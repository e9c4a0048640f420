using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.Diagnostics;
using Probabilistic.Analyzers;

namespace Probabilistic.Tests;

/// <summary>Compiles statements in memory, with the analyzers, beside a few things for them to use.</summary>
internal static class Snippet
{
    public static Task<Diagnostic[]> InModel(string statements) =>
        Analyze($"static IEnumerable<Checkpoint> Model(double[] data) {{ {statements} yield break; }}");

    public static Task<Diagnostic[]> InMethod(string statements) =>
        Analyze($"static void Method(IEnumerable<Checkpoint> model) {{ {statements} }}");

    /// <summary>The rule and the code that it underlines.</summary>
    public static string Describe(Diagnostic warning) =>
        $"{warning.Id} {warning.Location.SourceTree!.GetText().ToString(warning.Location.SourceSpan)}";

    private static async Task<Diagnostic[]> Analyze(string member)
    {
        var source = CSharpSyntaxTree.ParseText(
            $$"""
            using System;
            using System.Collections.Generic;
            using System.Linq;
            using Probabilistic;
            using Xunit;
            using static Probabilistic.Dsl;

            static class Program
            {
                static readonly Random Generator = new();
                static IEnumerable<Checkpoint> Step() { yield return Factor(0); }
                {{member}}
            }

            class Script : IEnumerable<Checkpoint>
            {
                public Script Then(Checkpoint next) => this;
                public IEnumerator<Checkpoint> GetEnumerator() { yield break; }
                System.Collections.IEnumerator System.Collections.IEnumerable.GetEnumerator() => GetEnumerator();
            }

            class Twister : Random;
            """
        );
        var compilation = CSharpCompilation.Create(
            "Snippet",
            [source],
            Build.References,
            new(OutputKind.DynamicallyLinkedLibrary)
        );
        var all = await compilation
            .WithAnalyzers([new DroppedValueAnalyzer(), new RandomInModelAnalyzer()])
            .GetAllDiagnosticsAsync();

        // A snippet that does not compile would pass for one without mistakes.
        Assert.DoesNotContain(all, diagnostic => diagnostic.Severity == DiagnosticSeverity.Error);
        return
        [
            .. all.Where(diagnostic => !diagnostic.Id.StartsWith("CS", StringComparison.Ordinal))
                .OrderBy(diagnostic => diagnostic.Location.SourceSpan.Start),
        ];
    }
}
